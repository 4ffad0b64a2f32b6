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
        os: [ubuntu-22.04, windows-2025, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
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
        os: [ubuntu-22.04, windows-2025, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      SIGN_WINDOWS: ${{ secrets.WINDOWS_CERTIFICATE != '' && github.event_name != 'pull_request' }}
      SIGN_MACOS: ${{ secrets.MACOS_CERTIFICATE != '' && github.event_name != 'pull_request' }}
      NOTARISE: ${{ secrets.APPLE_ID != '' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"

      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: grep -F "\"${GITHUB_REF_NAME#v}\"" engine/version.py

      - if: runner.os == 'Linux'
        run: sudo env "PATH=$PATH" python packaging/qt_libraries.py
      - if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress

      - name: Prepare to sign for Windows
        if: runner.os == 'Windows' && env.SIGN_WINDOWS == 'true'
        shell: pwsh
        env:
          CERTIFICATE: ${{ secrets.WINDOWS_CERTIFICATE }}
          PASSWORD: ${{ secrets.WINDOWS_CERTIFICATE_PASSWORD }}
        run: |
          $file = "$env:RUNNER_TEMP\certificate.pfx"
          [IO.File]::WriteAllBytes($file, [Convert]::FromBase64String($env:CERTIFICATE))
          $password = ConvertTo-SecureString $env:PASSWORD -AsPlainText -Force
          $print = (Import-PfxCertificate $file -CertStoreLocation Cert:\CurrentUser\My -Password $password).Thumbprint
          Remove-Item $file
          $tool = (Get-ChildItem "${env:ProgramFiles(x86)}\Windows Kits\10\bin\*\x64\signtool.exe")[-1].FullName
          "RPS_WINDOWS_SIGN='$tool' sign /sha1 $print /fd SHA256 /td SHA256 /tr http://timestamp.digicert.com" >> $env:GITHUB_ENV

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
          rps-lab/rps selftest

      - name: Install, self-test and uninstall on Windows
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $folder = "$env:LOCALAPPDATA\Programs\RPS Lab"
          $setup = Start-Process (Get-Item dist\*-setup.exe).FullName /S -Wait -PassThru
          if ($setup.ExitCode) { throw "The installer ended with $($setup.ExitCode)." }
          & "$folder\rps.exe" selftest
          if ($LASTEXITCODE) { throw "The self-test failed." }
          Start-Process "$folder\uninstall.exe" /S -Wait
          if (Test-Path "$folder\_internal") { throw "The uninstaller left files." }

      - name: Install and self-test on macOS
        if: runner.os == 'macOS'
        run: |
          hdiutil attach dist/*.dmg -mountpoint "$RUNNER_TEMP/image" -nobrowse
          ditto "$RUNNER_TEMP/image/RPS Lab.app" "/Applications/RPS Lab.app"
          codesign --verify --deep --strict "/Applications/RPS Lab.app"
          "/Applications/RPS Lab.app/Contents/MacOS/rps" selftest

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: dist/rps-lab-*.*
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: [test, installer]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum rps-lab-* >SHA256SUMS
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" rps-lab-* SHA256SUMS --clobber
