# Tests on every system, then builds, installs and self-tests each installer. A tag v1.2.3 also makes a release.
# Signing happens only where its secrets exist; docs/releasing.md lists them.
name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-2025, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: |
          sudo env "PATH=$PATH" python packaging/qt_libraries.py
          sudo apt-get update -qq
          sudo apt-get install -y -qq xvfb xdotool hdf5-tools nsis desktop-file-utils
          python packaging/launch.py check
          python packaging/launch.py wheels
      - run: python packaging/launch.py test

  installer:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-2025, macos-15, macos-15-intel]
        include:
          # A build needs the glibc that it was made on, so it is made on the oldest that we promise.
          - os: ubuntu-24.04
            container: ubuntu:22.04
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 90
    env:
      SIGN_WINDOWS: ${{ secrets.WINDOWS_SIGN != '' && github.event_name != 'pull_request' }}
      SIGN_MACOS: ${{ secrets.MACOS_CERTIFICATE != '' && github.event_name != 'pull_request' }}
      NOTARISE: ${{ secrets.APPLE_ID != '' }}
    steps:
      - if: runner.os == 'Linux'
        run: |
          apt-get update -qq
          apt-get install -y -qq binutils ca-certificates git libsqlite3-0 xauth xvfb
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"

      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: grep -F "\"${GITHUB_REF_NAME#v}\"" engine/version.py

      - if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress

      # Installs the signing service's tool and logs in. A key never passes through here.
      - name: Prepare to sign for Windows
        if: runner.os == 'Windows' && env.SIGN_WINDOWS == 'true'
        shell: pwsh
        env:
          SETUP: ${{ secrets.WINDOWS_SIGN_SETUP }}
        run: if ($env:SETUP) { Invoke-Expression $env:SETUP }

      - name: Prepare to sign for macOS
        if: runner.os == 'macOS' && env.SIGN_MACOS == 'true'
        env:
          CERTIFICATE: ${{ secrets.MACOS_CERTIFICATE }}
          PASSWORD: ${{ secrets.MACOS_CERTIFICATE_PASSWORD }}
        run: |
          chain="$RUNNER_TEMP/signing.keychain-db" file="$RUNNER_TEMP/certificate.p12" key=$(uuidgen)
          echo "$CERTIFICATE" | base64 --decode >"$file"
          security create-keychain -p "$key" "$chain"
          security set-keychain-settings -lut 21600 "$chain"
          security unlock-keychain -p "$key" "$chain"
          security import "$file" -k "$chain" -P "$PASSWORD" -T /usr/bin/codesign
          rm "$file"
          security set-key-partition-list -S apple-tool:,apple: -k "$key" "$chain" >/dev/null
          security list-keychains -d user -s "$chain"
          identity=$(security find-identity -v -p codesigning "$chain" | awk 'NR == 1 { print $2 }')
          echo "RPS_MACOS_IDENTITY=$identity" >>"$GITHUB_ENV"

      - run: python packaging/build.py
        env:
          RPS_WINDOWS_SIGN: ${{ env.SIGN_WINDOWS == 'true' && secrets.WINDOWS_SIGN || '' }}

      - name: Gather the sources that must go with the build
        if: github.ref_type == 'tag' || github.event_name == 'workflow_dispatch'
        run: |
          python=$(find build/*/environment/ -maxdepth 2 -name python -o -name python.exe | head -n 1)
          "$python" packaging/sources.py dist

      - name: Notarise
        if: runner.os == 'macOS' && env.SIGN_MACOS == 'true' && env.NOTARISE == 'true'
        env:
          APPLE_ID: ${{ secrets.APPLE_ID }}
          TEAM: ${{ secrets.APPLE_TEAM_ID }}
          PASSWORD: ${{ secrets.APPLE_APP_PASSWORD }}
        run: |
          xcrun notarytool submit dist/*.dmg --apple-id "$APPLE_ID" --team-id "$TEAM" --password "$PASSWORD" --wait
          xcrun stapler staple dist/*.dmg

      - name: Install and self-test on Linux
        if: runner.os == 'Linux'
        run: |
          tar -xf dist/*.tar.gz -C "$RUNNER_TEMP"
          cd "$RUNNER_TEMP"
          rps-lab/add-to-menu.sh
          xvfb-run -a rps-lab/rps selftest

      - name: Install, self-test and uninstall on Windows
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $folder = "$env:LOCALAPPDATA\Programs\RPS Lab"
          $setup = Start-Process (Get-Item dist\*-setup.exe).FullName /S -Wait -PassThru
          if ($setup.ExitCode) { throw "The installer ended with $($setup.ExitCode)." }
          & "$folder\rps.exe" selftest
          if ($LASTEXITCODE) { throw "The self-test failed." }
          $removal = Start-Process "$folder\uninstall.exe" /S -Wait -PassThru
          if ($removal.ExitCode -or (Test-Path "$folder\_internal")) { throw "The uninstaller failed." }

      - name: Install and self-test on macOS
        if: runner.os == 'macOS'
        run: |
          for wait in 5 15 30 60; do
            if hdiutil attach dist/*.dmg -mountpoint "$RUNNER_TEMP/image" -nobrowse; then break; fi
            sleep "$wait"
          done
          ditto "$RUNNER_TEMP/image/RPS Lab.app" "/Applications/RPS Lab.app"
          codesign --verify --deep --strict "/Applications/RPS Lab.app"
          "/Applications/RPS Lab.app/Contents/MacOS/rps" selftest

      - uses: actions/upload-artifact@v7
        with:
          name: installer-${{ matrix.os }}
          path: |
            dist/rps-lab-*.*
            dist/source-*
          if-no-files-found: error

  mac-app-from-linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: |
          sudo env "PATH=$PATH" python packaging/qt_libraries.py
          sudo apt-get update -qq
          sudo apt-get install -y -qq xvfb
          "$CONDA/bin/conda" create --yes --prefix "$RUNNER_TEMP/mamba" --override-channels --channel conda-forge micromamba
          PATH="$PATH:$RUNNER_TEMP/mamba/bin" python packaging/launch.py macos
      - uses: actions/upload-artifact@v7
        with:
          name: mac-app-from-linux
          path: dist/*.zip
          if-no-files-found: error

  # Both apps for Apple silicon, on a Mac that built neither. GitHub has retired macOS 14, the oldest that we promise.
  # To test on that, give the variable OLDEST_MACOS_RUNNER the label of a runner that has it.
  oldest-mac:
    if: github.event_name != 'pull_request'
    needs: [installer, mac-app-from-linux]
    runs-on: ${{ vars.OLDEST_MACOS_RUNNER || 'macos-15' }}
    timeout-minutes: 30
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: "{installer-macos-15,mac-app-from-linux}"
          merge-multiple: true
          path: ${{ runner.temp }}/apps
      - working-directory: ${{ runner.temp }}/apps
        run: |
          sw_vers
          ditto -x -k ./*.zip from-linux
          hdiutil attach ./*.dmg -mountpoint image -nobrowse
          ditto "image/RPS Lab.app" "from-mac/RPS Lab.app"
          hdiutil detach image -force
          for app in from-*/"RPS Lab.app"; do
            codesign --verify --deep --strict "$app"
            "$app/Contents/MacOS/rps" selftest
          done

  release:
    if: github.ref_type == 'tag'
    needs: [test, installer]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          pattern: installer-*
          path: built
      - env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          for file in built/*/*; do mv -f "$file" .; done
          sha256sum rps-lab-* source-* >SHA256SUMS
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --draft --verify-tag --notes-file docs/release-notes.md
          gh release upload "$GITHUB_REF_NAME" rps-lab-* source-* SHA256SUMS --clobber
