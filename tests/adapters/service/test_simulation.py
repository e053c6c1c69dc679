"""A few faults of each kind. tests/benchmarks/service_faults.py runs ten thousand."""

from support.live_simulation import FIRST, KINDS, Fault, Simulation


def test_every_fixing_is_that_of_a_batch_run_or_is_marked_and_alerted(tmp_path):
    with Simulation(tmp_path, seed=1) as simulation:
        seen = simulation.run(faults=3).judge()
    assert seen["fixings right and unmarked"]


def test_each_kind_of_fault_across_the_closing(tmp_path):
    with Simulation(tmp_path, seed=2) as simulation:
        simulation.round(FIRST, [])
        # Paired, a fault of the service and one of a feed still leave other currencies to be judged strictly.
        for number, kinds in enumerate([*zip(KINDS[:4], KINDS[5:], strict=True), KINDS[4:5]], 1):
            fix_time = FIRST + 1800 * number
            simulation.round(fix_time, [Fault(k, fix_time - 4, fix_time + 6, "tokyo", 20) for k in kinds])
        seen = simulation.judge()
    assert seen["fixings marked"] >= 3


def test_a_ledger_held_for_longer_than_a_writer_waits_does_not_use_up_the_wait_for_feeds(tmp_path):
    with Simulation(tmp_path, seed=3) as simulation:
        simulation.round(FIRST, [Fault("held ledger", FIRST - 11, FIRST + 56, "london", 0)])
        assert "fixings marked" not in simulation.judge()
