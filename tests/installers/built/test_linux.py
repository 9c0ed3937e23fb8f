"""The archive, in a network namespace of its own, which has no network. The tests run in order."""

import os
from types import SimpleNamespace

import pytest

from installers.linux import ARCHIVE
from installers.tools import run
from tests.installers.built import using

OFFLINE = ("unshare", "--map-root-user", "--net")


@pytest.fixture(scope="module")
def pc(tmp_path_factory, display):
    home = tmp_path_factory.mktemp("linux") / "Zoë Müller"
    documents = using.documents_in(home / "Dokumenty")
    run("tar", "-xf", ARCHIVE, "-C", home)
    folder = home / "KidneyGUI"
    environment = {"HOME": str(home), "DISPLAY": display, "PATH": os.defpath, "LC_ALL": "C.UTF-8"}
    environment |= using.other_pythons_variables(str(documents))

    def program(*words, **variables):
        return using.capture([*OFFLINE, folder / "kidneygui", *words], environment | variables, documents)

    as_installed = using.contents(folder)
    return SimpleNamespace(**locals())


def test_there_is_no_network():
    assert [line.split()[:2] for line in run(*OFFLINE, "ip", "-brief", "link").splitlines() if "UP" in line] == []
    assert run(*OFFLINE, "ip", "route", "show", "table", "all") == ""


def test_no_network_module_is_inside(pc):
    using.check_no_network_module(pc.folder)


def test_self_test(pc):
    using.check_self_test(pc.program, pc.documents, "linux")


def test_statuses(pc):
    using.check_statuses(pc.program)


@pytest.mark.parametrize("check", using.COMMAND_CHECKS)
def test_command(pc, check):
    check(pc.program, pc.documents)


def test_the_menu_entry_opens_a_pool_and_can_be_removed(pc):
    def menu_entry(action):
        assert using.capture([pc.folder / "menu-entry", action], pc.environment, pc.home).returncode == 0

    menu_entry("add")
    entry = pc.home / ".local/share/applications/kidneygui.desktop"
    assert run("desktop-file-validate", entry) == ""
    assert f'Exec="{pc.folder}/kidneygui" %f' in entry.read_text(encoding="utf-8")
    command = [*OFFLINE, pc.folder / "kidneygui", "--sample"]
    with using.open_window(command, pc.environment, pc.documents, "ample.*KidneyGUI", "linux-window"):
        pass
    menu_entry("remove")
    assert list((pc.home / ".local").rglob("kidneygui.*")) == []


def test_the_users_things_are_kept_out_of_the_programs_folder(pc):
    assert using.contents(pc.folder) == pc.as_installed
    assert list((pc.home / ".config/KidneyGUI/matplotlib").glob("fontlist*"))
    assert using.machine_code(pc.home) == using.machine_code(pc.home / ".config/KidneyGUI/numba") != {}
    assert "LESSER GENERAL PUBLIC" in (pc.folder / "licences/LGPL-3.txt").read_text(encoding="utf-8")
