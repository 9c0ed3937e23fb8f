"""The three Windows files under Wine, as a user whose name has a space and accents. Each class's tests run in order."""

import shutil
import zipfile
from functools import partial

import pytest

from installers import bundle
from installers.tools import HERE, VERSION, remove, run
from installers.windows import MSI, PORTABLE, SETUP, draw_icon, packages
from tests.installers.built import using
from tests.installers.built.wine import new_pc

UNINSTALL_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\KidneyGUI"
OBSOLETE = "runtime/obsolete/module.pyc"
PROJECT_TITLE = "runt.*KidneyGUI"


@pytest.fixture(scope="module")
def wine(tmp_path_factory, display):
    wine = new_pc(tmp_path_factory.mktemp("wine"), display)
    try:
        wine.start()
        yield wine
    finally:
        wine.stop()
        remove(wine.drive)


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """An earlier version's setup program and MSI, with a file that today's lacks."""
    work = tmp_path_factory.mktemp("earlier")
    folder, icon = work / "KidneyGUI", draw_icon(work)
    (folder / OBSOLETE).parent.mkdir(parents=True)
    for name in (OBSOLETE, "KidneyGUI.exe"):
        (folder / name).write_bytes(b"earlier")
    packages.write_setup(folder, "0.0.1", icon, work / "setup.exe", quick=True)
    packages.write_msi(folder, "0.0.1", icon, work / "earlier.msi")
    return work


@pytest.fixture(scope="module")
def shipped():
    with zipfile.ZipFile(PORTABLE) as archive:
        sizes = {entry.filename.removeprefix("KidneyGUI/"): entry.file_size for entry in archive.infolist()}
    del sizes["portable.txt"]
    return sizes


class Installed:
    """What is asked of each of the three."""

    @pytest.fixture(scope="class")
    @classmethod
    def documents(cls, wine):
        return using.documents_in(wine.profile / "Mes données" / cls.name)

    @pytest.fixture
    def program(self, wine, folder, documents):
        variables = using.other_pythons_variables(wine.path(documents))
        return partial(wine.run, folder / "bin" / "kidneygui.exe", cwd=documents, **variables)

    def test_every_file_is_there_and_none_of_an_earlier_version(self, folder, shipped):
        found = using.contents(folder)
        assert {name: size for name, size in found.items() if name not in ("uninstall.exe", "portable.txt")} == shipped

    def test_self_test(self, program, documents):
        using.check_self_test(program, documents, self.name)

    def test_machine_code_is_kept_with_the_settings(self, wine, folder):
        home = folder / "settings" if self.name == "portable" else settings(wine)
        assert using.machine_code(home / "numba")
        assert using.machine_code(folder / "runtime") == {}

    def test_statuses(self, program):
        using.check_statuses(program)

    @pytest.mark.parametrize("check", using.COMMAND_CHECKS)
    def test_command(self, program, documents, check):
        check(program, documents)


def settings(wine):
    return wine.profile / "AppData" / "Local" / "KidneyGUI"


def shortcuts(wine):
    return [*wine.profile.glob("AppData/Roaming/**/KidneyGUI.lnk"), *wine.drive.glob("ProgramData/**/KidneyGUI.lnk")]


def check_removal(wine, folder, documents, uninstall):
    shutil.copy(documents / using.PROJECT, folder / "runtime")
    stored, own = using.contents(settings(wine)), using.contents(documents)
    uninstall()
    assert list(using.contents(folder)) == [f"runtime/{using.PROJECT}"]
    assert using.contents(settings(wine)) == stored != {}
    assert using.contents(documents) == own
    assert shortcuts(wine) == []


class TestPortable(Installed):
    name = "portable"

    @pytest.fixture(scope="class")
    @classmethod
    def folder(cls, wine):
        shutil.unpack_archive(PORTABLE, wine.drive / "Clé USB")
        return wine.drive / "Clé USB" / "KidneyGUI"

    def test_no_network_module_is_inside(self, folder):
        using.check_no_network_module(folder)

    def test_settings_stay_beside_it(self, wine, folder):
        assert list((folder / "settings" / "matplotlib").glob("fontlist*"))
        assert not settings(wine).exists()
        assert not (wine.profile / ".matplotlib").exists()

    def test_the_window_uses_the_machine_code_that_the_command_line_made(self, wine, folder, documents):
        before = using.machine_code(folder)
        assert wine.run(folder / "KidneyGUI.exe", "--self-test", "again", cwd=documents).returncode == 0
        assert (documents / "again" / "dark.png").exists()
        assert using.machine_code(folder) == before != {}

    def test_trimming_left_everything_that_the_product_imports(self, wine, folder):
        python = shutil.copyfile(bundle.conda_runtime("win-64") / "python.exe", folder / "runtime" / "python.exe")
        done = wine.run(python, "-B", HERE / "imports.py", MPLCONFIGDIR=wine.path(folder / "settings" / "matplotlib"))
        assert "kidneygui.ui.shell.main_window" in done.stdout.split(), done.stderr

    def test_it_says_what_is_wrong_when_run_from_inside_the_zip(self, wine, folder):
        (wine.drive / "alone" / "bin").mkdir(parents=True)
        done = wine.run(shutil.copyfile(folder / "bin" / "kidneygui.exe", wine.drive / "alone/bin/kidneygui.exe"))
        assert (done.returncode, "extract the whole zip" in done.stderr) == (1, True)

    def test_only_the_command_line_has_a_console(self, folder):
        assert "(Windows GUI)" in run("objdump", "-p", folder / "KidneyGUI.exe")
        assert "(Windows CUI)" in run("objdump", "-p", folder / "bin" / "kidneygui.exe")


class TestSetup(Installed):
    name = "setup"

    @pytest.fixture(scope="class")
    @classmethod
    def folder(cls, wine, earlier):
        folder = wine.profile / "AppData" / "Local" / "Programs" / "KidneyGUI"
        assert wine.run(earlier / "setup.exe", "/S").returncode == 0
        assert (folder / OBSOLETE).exists()
        assert wine.run(SETUP, "/S").returncode == 0
        return folder

    def test_windows_knows_of_it(self, wine, folder):
        assert wine.registry(UNINSTALL_KEY, "DisplayVersion") == VERSION
        (shortcut,) = shortcuts(wine)
        assert rb"Programs\KidneyGUI\KidneyGUI.exe" in shortcut.read_bytes()
        command = wine.registry(r"HKCU\Software\Classes\KidneyGUI.Project\shell\open\command")
        assert command == f'"{wine.path(folder / "KidneyGUI.exe")}" "%1"'
        assert wine.registry(r"HKCU\Software\Classes\.kpd") == "KidneyGUI.Project"

    def test_the_window_opens_a_project_and_is_not_upgraded_while_open(self, wine, folder, documents):
        # Wine does not look for file types under HKCU, so this runs the command that is registered there.
        command = wine.command(folder / "KidneyGUI.exe", documents / using.PROJECT)
        before = using.contents(folder)
        with using.open_window(command, wine.environment, documents, PROJECT_TITLE, "setup-window"):
            assert wine.run(SETUP, "/S").returncode == 3
        assert using.contents(folder) == before

    def test_uninstalling_leaves_the_users_data(self, wine, folder, documents):
        def uninstall():
            wine.run(folder / "uninstall.exe", "/S")
            using.wait_for(lambda: wine.registry(UNINSTALL_KEY, "DisplayName") is None, "the uninstaller")

        check_removal(wine, folder, documents, uninstall)
        assert wine.registry(r"HKCU\Software\Classes\.kpd") is None


class TestMsi(Installed):
    name = "msi"

    @pytest.fixture(scope="class")
    @classmethod
    def folder(cls, wine, earlier):
        folder = wine.drive / "Logiciels médicaux"
        # Through a script, since Wine would quote the whole of INSTALLDIR=..., which msiexec does not understand.
        script = wine.drive / "install.bat"
        line = f'msiexec /i "{wine.path(earlier / "earlier.msi")}" /qn INSTALLDIR="{wine.path(folder)}"'
        script.write_text(line, encoding="cp437")
        assert wine.run("cmd", "/c", script).returncode == 0
        assert (folder / OBSOLETE).exists()
        assert wine.run("msiexec", "/i", MSI, "/qn").returncode == 0
        return folder

    def test_it_stays_in_the_chosen_folder_and_cannot_be_downgraded(self, wine, folder, earlier):
        assert wine.run("msiexec", "/i", earlier / "earlier.msi", "/qn").returncode != 0
        assert using.contents(wine.drive / "Program Files" / "KidneyGUI") == {}
        assert wine.registry(r"HKLM\Software\KidneyGUI", "InstallLocation") == f"{wine.path(folder)}\\"

    def test_a_double_click_opens_a_project(self, wine, folder, documents):
        assert len(shortcuts(wine)) == 1
        command = wine.command("start", "/wait", documents / using.PROJECT)
        with using.open_window(command, wine.environment, documents, PROJECT_TITLE, "msi-window"):
            pass

    def test_uninstalling_leaves_the_users_data(self, wine, folder, documents):
        check_removal(wine, folder, documents, partial(wine.run, "msiexec", "/x", MSI, "/qn"))
        assert wine.registry(r"HKLM\Software\Classes\.kpd") is None
