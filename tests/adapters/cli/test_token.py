import re

import pytest

from fxfix import InputError


def test_create_prints_only_the_token_and_the_ledger_keeps_only_its_hash(cli, ledger, tmp_path):
    created = cli("token", "create", "analyst", "--role", "Operator", "--by", "admin")
    assert re.fullmatch(r"fxfix_[0-9a-f]{64}\n", created.out)
    secret = created.out.strip()
    assert not [path for path in tmp_path.iterdir() if secret[6:].encode() in path.read_bytes()]
    assert (ledger.tokens.identify(secret).name, ledger.tokens.identify(secret[:-1])) == ("analyst", None)
    (entry,) = ledger.audit.trail(kinds="token")
    assert (entry.person, entry.text) == ("admin", "Token 1 created for analyst, as operator")


def test_revoke_takes_one_token_by_id_or_all_of_a_name(cli, ledger):
    secrets = [ledger.tokens.create(name, "reader") for name in ("one", "one", "one", "other")]
    assert [row["id"] for row in cli("token", "revoke", "--id", 2, "--format", "json").rows] == [2]
    assert [row["id"] for row in cli("token", "revoke", "one", "--format", "json").rows] == [1, 3]
    assert [bool(ledger.tokens.identify(secret)) for secret in secrets] == [False, False, False, True]
    assert [bool(row["revoked_at"]) for row in cli("token", "list", "--format", "json").rows] == [
        True
    ] * 3 + [False]
    assert [cli("token", "revoke", *named).status for named in (["one"], [])] == [2, 2]


@pytest.mark.parametrize(
    ("name", "role"), [("analyst", "admin"), (" ", "reader"), ("a\x1bb", "reader"), ("a" * 101, "reader")]
)
def test_a_bad_name_or_role_creates_nothing(cli, tmp_path, name, role):
    result = cli("token", "create", name, "--role", role)
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", [])


def test_a_name_that_only_looks_like_another_person_s_is_refused(ledger):
    for name in ("alice", "Bob Moore", "feed-1"):
        ledger.tokens.create(name, "operator")
    for name in (
        "\u0430lice",
        "aIice",
        "a1ice",
        "\u0391LICE",
        "alic\u0117",
        "B0b Moore",
        "bob rnoore",
        "feed-l",
    ):
        with pytest.raises(InputError, match="looks like"):
            ledger.tokens.create(name, "approver")
    for name in ("alice", "Alice", "alicia", "feed-2", "\u0410\u043b\u0438\u0441\u0430"):
        assert ledger.tokens.identify(ledger.tokens.create(name, "approver")).name == name
