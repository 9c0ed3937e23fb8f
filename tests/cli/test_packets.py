"""kidneygui clear --packets."""

import kidneygui
from tests.formats.test_packets import every_byte
from tests.shared_data import shared_file

LIST = """Patient MRN,Patient name,Patient blood group,Donor name,Donor blood group,Centre
7770001,Zqalder Ann,A,Zqbirch Bo,B,North
7770002,Zqcedar Cy,B,Zqdamson Di,A,South/East
"""


def test_each_centre_gets_a_workbook_and_a_stale_one_is_a_warning(run, tmp_path):
    (source := tmp_path / "list.csv").write_text(LIST)
    done = run("clear", source, "--packets", folder := tmp_path / "new" / "packets")
    assert (done.status, f"Wrote {folder / 'South-East.xlsx'} for South/East" in done.out) == (0, True)
    text = every_byte(folder / "North.xlsx")
    marks = ["Zqalder", "Zqbirch", "7770001", "Zqcedar", "Zqdamson", "7770002"]
    assert [each for each in marks if each in text] == marks[:3]
    source.write_text(LIST.replace("South/East", "West"))
    done = run("clear", source, "--packets", folder, "--json")
    assert (done.status, done.json["transplants"]) == (0, 2)
    assert "Do not send these: South-East.xlsx" in done.json["problems"][-1]["message"]
    assert "Do not send these: South-East.xlsx" in done.err


def test_no_centres_or_no_folder_is_bad_input_before_the_search(run, pool, tmp_path):
    done = run("clear", pool, "--packets", tmp_path / "packets")
    assert (done.status, done.out, "has a centre" in done.err, (tmp_path / "packets").exists()) == (2, "", True, False)
    (source := tmp_path / "list.csv").write_text(LIST)
    done = run("clear", source, "--packets", source)
    assert (done.status, done.out, "is not a folder" in done.err, source.read_text()) == (2, "", True, LIST)


def test_a_centres_list_is_not_overwritten_and_no_packet_of_it_has_a_stranger(run, tmp_path):
    content = shared_file("centre/master-list.xlsx").read_bytes()
    (source := tmp_path / "Eastgate.xlsx").write_bytes(content)
    assert (run("clear", source, "--packets", tmp_path).status, source.read_bytes()) == (0, content)
    pool = kidneygui.read_pool(source)
    people = [*pool.patients, *pool.donors]
    for centre in {each.centre for each in people}:
        text = every_byte(tmp_path / f"{centre}{' (2)' * (centre == 'Eastgate')}.xlsx")
        assert {each.centre for each in people if each.record_number in text} == {centre}
        own_names = {each.name for each in people if each.centre == centre}
        assert {each.name for each in people if each.name in text} <= own_names
