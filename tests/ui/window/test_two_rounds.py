"""A centre's first two rounds, with real clicks. Donor D1 gives for patient P1, and N for nobody.

In January P1, P2 and P3 form a cycle, which beats the swap of P3 and P4, and N starts a chain through P5 to P6.
"""

import openpyxl

from kidneygui.ui.app import build_window
from kidneygui.ui.self_test.driving import click, click_tab, click_tool, settle
from kidneygui.ui.shell.opening import UPDATE
from tests.project.programme import match_ids
from tests.ui.window.rounds import changes_of, column_of, dialog_of, fail, press, round_tab, stages, step

JANUARY = "D1>P2 D2>P3 D3>P1  D3>P4 D4>P3  N>P5 D5>P6"
# P7 has joined. Nobody has taken January's people, or its failed match, out of the spreadsheet.
MARCH = f"{JANUARY}  D6>P7 D7>P1"


def spreadsheet(path, pairs, matches):
    book = openpyxl.Workbook()
    book.active.append(["Patient ID", "cPRA", "Donor ID", "Donor type"])
    for number in range(1, pairs + 1):
        book.active.append([f"P{number}", 10, f"D{number}", "Paired"])
    book.active.append([None, None, "N", "Non-directed"])
    listed = book.create_sheet("Matches")
    for row in [["Donor ID", "Patient ID"], *(match.split(">") for match in matches.split())]:
        listed.append(row)
    book.save(path)
    return path


def find_plan(window):
    press(window, window.workspace.panel.main_button)
    assert window.session.result.status == "optimal"
    return match_ids(window.session.result.plan.transplants)


def test_two_rounds_from_the_first_import_to_the_second_acceptance(qtbot, window, chooser, tmp_path):
    chooser.opened, chooser.saved = spreadsheet(tmp_path / "january.xlsx", 6, JANUARY), tmp_path / "centre.kpd"
    click(window.welcome.open_button)
    press(window, dialog_of(window).import_button)
    assert find_plan(window) == {"D1>P2", "D2>P3", "D3>P1", "N>P5", "D5>P6"}

    click(window.workspace.plan.accept_button)
    click(dialog_of(window).go_button)
    settle(window)
    assert window.workspace.current_name == "Round"
    tab = round_tab(window)
    step(window, "Chain 1")

    fail(window, "D1 to P2", "Positive crossmatch")
    assert stages(tab.table)["Cycle 1"] == "Needs repair"
    step(window, "Cycle 1")
    changes = changes_of(tab.repair.repaired)
    assert changes[:5] == ["Lose their transplant: 2", "P1, P2", "Gain a transplant: 1", "P4", "Dropped: 3"]
    assert changes[6] == "New, each needing a crossmatch: 2"
    assert changes[8:] == ["Kept: 2", "Chain 1: N to P5, D5 to P6"]
    press(window, tab.repair.repaired.apply_button)
    assert stages(tab.table)["N to P5"] == "Crossmatch negative"
    assert stages(tab.table)["D3 to P4"] == stages(tab.table)["D4 to P3"] == "Proposed"

    step(window, "Cycle 2", times=3)
    step(window, "Chain 1", times=2)
    last_donor = dialog_of(window)
    click(last_donor.choices[0].bridge)
    press(window, last_donor.go_button)
    assert tab.news.notice.title == "Round 1 is finished, with 4 transplants done"
    assert [donor.id for donor in window.session.pool.donors] == ["D1", "D2", "D6"]

    chooser.opened = spreadsheet(tmp_path / "march.xlsx", 7, MARCH)
    click_tool(window, "open")
    click(dialog_of(window).buttons[UPDATE])
    click(dialog_of(window).import_button)
    press(window, dialog_of(window).apply_button)
    assert window.close()

    window = build_window(chooser)
    qtbot.addWidget(window, before_close_func=lambda closing: closing.session.tasks.shutdown())
    window.show()
    settle(window)
    press(window, window.welcome.continue_button)
    assert [patient.id for patient in window.session.pool.patients] == ["P1", "P2", "P7"]
    # The bridge donor starts the chain. It would go on to P2, but for January's positive crossmatch.
    assert window.session.settings.chain_cap >= 3
    assert find_plan(window) == {"D6>P7", "D7>P1"}

    click(window.workspace.plan.accept_button)
    press(window, dialog_of(window).go_button)
    assert stages(round_tab(window).table) == {"Chain 1": "0 of 2 done", "D6 to P7": "Proposed", "D7 to P1": "Proposed"}
    click_tab(window, "History")
    milestones = ["Start round 2", "Import march.xlsx", "Repair round 1", "Mark D1 to P2 as failed", "Start round 1"]
    listed = column_of(window.workspace.view("History").changes.table, 2)
    assert [what for what in listed if what in milestones] == milestones
