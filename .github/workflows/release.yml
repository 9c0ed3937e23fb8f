# What is too slow for .ci/run, or needs another system. See docs/building.md.
name: Installers and other systems

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      # Some tests compare stored samples byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install -c installers/requirements.lock -e ".[test]"
      # Off screen, Qt finds no fonts on Windows by itself.
      - if: runner.os == 'Windows'
        run: Add-Content $env:GITHUB_ENV "QT_QPA_FONTDIR=$env:WINDIR\Fonts"
      - run: python -m pytest

  installers:
    runs-on: ubuntu-latest
    # The system, and so the Wine, that the tests of the built files were written against.
    container:
      image: python:3.11-bookworm
      # The Linux test makes a network namespace.
      options: --cap-add SYS_ADMIN --security-opt apparmor=unconfined
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: apt-get update && xargs -a installers/debian-packages.txt apt-get install -y --no-install-recommends
      - run: python -m installers.build
      - run: python -m pip install -c installers/requirements.lock -e ".[test]"
      - run: python -m pytest tests/installers/built
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: installers
          path: dist/
          compression-level: 0

  on-windows:
    needs: installers
    runs-on: windows-latest
    timeout-minutes: 30
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: installers
      - name: Install, self-test and uninstall each file
        shell: pwsh
        run: |
          function Wait-Program($file, $words) {
            $status = (Start-Process $file $words -Wait -PassThru).ExitCode
            if ($status) { throw "$file $words ended with status $status" }
          }
          function Test-Copy($folder, $name) {
            & "$folder\bin\kidneygui.exe" --self-test "screenshots-windows\$name"
            if ($LASTEXITCODE -or -not (Test-Path "screenshots-windows\$name\plan.xlsx")) { throw "$name failed" }
          }

          Expand-Archive (Get-Item *-portable.zip) "Clé USB"
          Test-Copy ".\Clé USB\KidneyGUI" portable

          $forUser = "$env:LOCALAPPDATA\Programs\KidneyGUI"
          Wait-Program (Get-Item *-setup.exe).FullName /S
          Test-Copy $forUser setup
          Wait-Program "$forUser\uninstall.exe" /S

          $forMachine = "$env:ProgramFiles\KidneyGUI"
          $msi = (Get-Item *.msi).FullName
          Wait-Program msiexec "/i `"$msi`" /qn"
          Test-Copy $forMachine msi
          Wait-Program msiexec "/x `"$msi`" /qn"

          if ((Test-Path $forUser, $forMachine) -contains $true) { throw "An uninstaller left files behind" }
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: screenshots-windows
          path: screenshots-windows/
