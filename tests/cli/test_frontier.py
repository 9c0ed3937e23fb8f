from kidneygui.common.cancel import Stop


def pairs(outcome):
    return [(point["sensitized_utility"], point["utility"]) for point in outcome.json["points"]]


def test_the_frontier_as_json_and_as_text(run, pool):
    outcome = run("frontier", pool, "--json")
    assert (outcome.status, outcome.json["complete"], pairs(outcome)) == (0, True, [(0, 5), (1, 4)])
    lines = run("frontier", pool).out.splitlines()
    assert [line.split() for line in lines[1:3]] == [["0", "5", "0%"], ["1", "4", "20%"]]
    assert lines[-1].startswith("Complete: 2 plans")


def test_settings_and_decisions_apply(run, pool):
    assert pairs(run("frontier", pool, "--json", "--success", "0.5")) == [(0.25, 1.5)]
    assert pairs(run("frontier", pool, "--json", "--require", "P2")) == [(0, 5)]
    assert run("frontier", pool, "--require", "P2", "--require", "H").status == 3


def test_the_time_limit_gives_an_incomplete_frontier(run, pool):
    outcome = run("frontier", pool, "--json", "--time-limit", "0.000000001")
    assert (outcome.status, outcome.json["complete"]) == (0, False)


def test_an_interruption_gives_an_incomplete_frontier(run, pool, monkeypatch):
    monkeypatch.setattr(Stop, "requested", True)
    assert run("frontier", pool, "--json").json["complete"] is False
    assert run("frontier", pool).out == "Stopped before the end: no plan is proven yet.\n"
