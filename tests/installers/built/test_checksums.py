from installers.linux import ARCHIVE
from installers.tools import DIST, run
from installers.windows import MSI, PORTABLE, SETUP


def test_every_file_matches_its_checksum():
    checked = run("sha256sum", "--check", "SHA256SUMS.txt", cwd=DIST).splitlines()
    assert sorted(checked) == sorted(f"{path.name}: OK" for path in (ARCHIVE, MSI, PORTABLE, SETUP))
