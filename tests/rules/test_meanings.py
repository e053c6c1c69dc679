from fxfix.rules.engine.meanings import meanings
from fxfix.rules.engine.vocabulary import vocabulary


def test_every_parameter_is_explained_once_in_parameters_toml():
    explained = [name for own in meanings().values() for name in own]
    assert sorted(explained) == sorted(vocabulary().parameters)


def test_a_value_comes_with_its_meaning_and_its_source(ledger, cli):
    rules = {rule.parameter: rule for rule in ledger.rules.explain("krw", "2024-06-04")}
    hours, peg = rules["local_hours"], rules["peg"]
    assert (hours.subject, hours.scope, "Asia/Seoul" in hours.value) == (
        "Fix times and market hours",
        "KRW",
        True,
    )
    assert (peg.value, "default" in peg.source) == ("not set", True)
    assert all(rule.source for rule in rules.values())
    assert hours.meaning in cli("rules", "explain", "KRW").out
