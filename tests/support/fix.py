"""Writes FIX logs with true lengths and checksums."""

from support.tick_files import read


def stamp(second):
    return f"20240604-{14 + (second + 3300) // 3600}:{(second + 3300) // 60 % 60:02}:{second % 60:02}"


def message(number, body, *, second=None, sender="LP", target="US", header=""):
    """`body` is like "W|55=EURUSD|268=0". Message 1 is sent at 14:55:01, unless `second` says otherwise."""
    kind, _, rest = body.partition("|")
    sent = stamp(number if second is None else second)
    fields = f"35={kind}|34={number}|49={sender}|52={sent}|56={target}|{header}{rest}|".replace("||", "|")
    text = f"8=FIX.4.4|9={len(fields)}|{fields}".replace("|", "\x01")
    return f"{sent} : {text}10={sum(text.encode()) % 256:03}\x01\n"


def resend(number, body, *, second):
    return message(number, body, second=second, header=f"43=Y|122={stamp(number)}|")


def log_of(*bodies):
    return "".join(message(number, body) for number, body in enumerate(bodies, 1))


def shown(found):
    """Each tick as "second pair [tenor] bid ask", with the seconds since 14:55:00."""
    cut = (tick.split(" ", 1) for tick in sorted(found.ticks))
    return [f"{(int(time[14:16]) + 5) % 60 * 60 + int(time[17:19] or 0)} {rest}" for time, rest in cut]


def ticks_of(*bodies, **options):
    return shown(read(log_of(*bodies), "fix.log", **options))
