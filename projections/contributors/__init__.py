"""The banks and venues whose quotes make composite prices."""
