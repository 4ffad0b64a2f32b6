; The Windows installer. packaging/installers.py compiles it, and defines the names in capitals.
;
;   setup.exe [/S] [/ALLUSERS] [/D=folder]      uninstall.exe [/S]
;
; Exit codes: 0 done, 1 cancelled, 2 failed, 32 RPS Lab is running, 740 /ALLUSERS needs an administrator.

Target ${TARGET}
Name "RPS Lab"
OutFile "${OUTPUT}"
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma
AllowSkipFiles off
BrandingText "RPS Lab ${VERSION}"
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "RPS Lab"
VIAddVersionKey FileDescription "RPS Lab installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "See THIRD-PARTY-NOTICES.txt"

!include MUI2.nsh
!include FileFunc.nsh
!include nsDialogs.nsh
!include WinVer.nsh
!include x64.nsh

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\RPSLab"
!define CLASSES "Software\Classes"
!define KIND "RPSLab.File"
!define RUNNING 32
!define NEEDS_ADMINISTRATOR 740

Var AllUsers
Var AskedForAll
Var EveryoneButton

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_FUNCTION StartApp
Page custom AskForWhom TakeForWhom
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Fail code text
    MessageBox MB_OK|MB_ICONSTOP "${text}" /SD IDOK
    SetErrorLevel ${code}
    Quit
!macroend

; A running program cannot be opened for writing.
!macro RefuseIfRunning program
    ${If} ${FileExists} "${program}"
        ClearErrors
        FileOpen $0 "${program}" a
        ${If} ${Errors}
            !insertmacro Fail ${RUNNING} "RPS Lab is running. Close it, and try again."
        ${EndIf}
        FileClose $0
    ${EndIf}
!macroend

; Starts `program` again with an administrator's rights, unless this process has them. A silent run never prompts.
!macro Elevate program arguments
    UserInfo::GetAccountType
    Pop $0
    ${If} $0 != "Admin"
        ClearErrors
        ${IfNot} ${Silent}
            ExecShell runas "${program}" "${arguments}"
            ${IfNot} ${Errors}
                SetErrorLevel 0
                Quit
            ${EndIf}
        ${EndIf}
        !insertmacro Fail ${NEEDS_ADMINISTRATOR} "That needs an administrator, since it is for all users."
    ${EndIf}
!macroend

; Only the list under "Open with" changes, never the program that a double click starts.
!macro OfferFor suffix
    WriteRegStr SHCTX "${CLASSES}\${suffix}\OpenWithProgids" "${KIND}" ""
!macroend

!macro WithdrawFrom suffix
    DeleteRegValue SHCTX "${CLASSES}\${suffix}\OpenWithProgids" "${KIND}"
    DeleteRegKey /ifempty SHCTX "${CLASSES}\${suffix}\OpenWithProgids"
    DeleteRegKey /ifempty SHCTX "${CLASSES}\${suffix}"
!macroend

!macro TellExplorer
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Function .onInit
    ${IfNot} ${RunningX64}
    ${OrIfNot} ${AtLeastWin10}
        !insertmacro Fail 2 "RPS Lab needs 64-bit Windows 10 or later."
    ${EndIf}
    SetRegView 64
    ${GetParameters} $0
    ClearErrors
    ${GetOptions} $0 "/ALLUSERS" $1
    ${IfNot} ${Errors}
        StrCpy $AskedForAll 1
        StrCpy $AllUsers 1
    ${EndIf}
    Call Settle
FunctionEnd

; Takes the rights that the choice needs, and proposes a folder unless /D= gave one.
Function Settle
    ${If} $AllUsers == 1
        ${If} $INSTDIR == ""
            !insertmacro Elevate "$EXEPATH" "/ALLUSERS"
        ${Else}
            !insertmacro Elevate "$EXEPATH" "/ALLUSERS /D=$INSTDIR"
        ${EndIf}
        SetShellVarContext all
        StrCpy $1 "$PROGRAMFILES64\RPS Lab"
    ${Else}
        SetShellVarContext current
        StrCpy $1 "$LOCALAPPDATA\Programs\RPS Lab"
    ${EndIf}
    ${If} $INSTDIR == ""
        ReadRegStr $INSTDIR SHCTX "${ENTRY}" InstallLocation
    ${EndIf}
    ${If} $INSTDIR == ""
        StrCpy $INSTDIR $1
    ${EndIf}
FunctionEnd

Function AskForWhom
    ${If} $AskedForAll == 1
        Abort
    ${EndIf}
    !insertmacro MUI_HEADER_TEXT "Install RPS Lab ${VERSION}" "A laboratory for spatial rock-paper-scissors ecology."
    nsDialogs::Create 1018
    Pop $0
    ${NSD_CreateRadioButton} 0 10u 100% 12u "For &me only"
    Pop $0
    ${NSD_CreateRadioButton} 0 30u 100% 12u "For &everyone who uses this computer (needs an administrator)"
    Pop $EveryoneButton
    ${If} $AllUsers == 1
        ${NSD_Check} $EveryoneButton
    ${Else}
        ${NSD_Check} $0
    ${EndIf}
    nsDialogs::Show
FunctionEnd

Function TakeForWhom
    ${NSD_GetState} $EveryoneButton $0
    ${If} $0 <> $AllUsers
        StrCpy $AllUsers $0
        StrCpy $INSTDIR ""
        Call Settle
    ${EndIf}
FunctionEnd

; Through Explorer, so that the app does not inherit an administrator's rights.
Function StartApp
    Exec '"$WINDIR\explorer.exe" "$INSTDIR\rpsgui.exe"'
FunctionEnd

Section
    ; The earlier version knows best which files were its own.
    ReadRegStr $2 SHCTX "${ENTRY}" InstallLocation
    ${If} $2 != ""
    ${AndIf} ${FileExists} "$2\uninstall.exe"
        ClearErrors
        ExecWait '"$2\uninstall.exe" /S _?=$2' $3
        ${If} $3 == ${RUNNING}
            !insertmacro Fail ${RUNNING} "RPS Lab is running. Close it, and try again."
        ${ElseIf} $3 != 0
            !insertmacro Fail 2 "The earlier version in $2 could not be removed."
        ${EndIf}
        Delete "$2\uninstall.exe"
        RMDir "$2"
    ${EndIf}

    ClearErrors
    SetOutPath "$INSTDIR"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    ${If} ${Errors}
        !insertmacro Fail 2 "Cannot write to $INSTDIR. Choose another folder."
    ${EndIf}
    ; The entry comes before the files, so that even half an installation can be removed.
    WriteRegStr SHCTX "${ENTRY}" DisplayName "RPS Lab"
    WriteRegStr SHCTX "${ENTRY}" DisplayVersion "${VERSION}"
    WriteRegStr SHCTX "${ENTRY}" DisplayIcon "$INSTDIR\rpsgui.exe"
    WriteRegStr SHCTX "${ENTRY}" Publisher "RPS Lab"
    WriteRegStr SHCTX "${ENTRY}" InstallLocation "$INSTDIR"
    WriteRegStr SHCTX "${ENTRY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr SHCTX "${ENTRY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD SHCTX "${ENTRY}" EstimatedSize ${KILOBYTES}
    WriteRegDWORD SHCTX "${ENTRY}" NoModify 1
    WriteRegDWORD SHCTX "${ENTRY}" NoRepair 1
    File /r "${APP}\*"

    CreateShortcut /NoWorkingDir "$SMPROGRAMS\RPS Lab.lnk" "$INSTDIR\rpsgui.exe"
    WriteRegStr SHCTX "${CLASSES}\${KIND}" "" "RPS Lab file"
    WriteRegStr SHCTX "${CLASSES}\${KIND}" AllowSilentDefaultTakeOver ""
    WriteRegStr SHCTX "${CLASSES}\${KIND}\DefaultIcon" "" "$INSTDIR\rpsgui.exe,0"
    WriteRegStr SHCTX "${CLASSES}\${KIND}\shell\open\command" "" '"$INSTDIR\rpsgui.exe" "%1"'
    !insertmacro OfferFor .toml
    !insertmacro OfferFor .h5
    !insertmacro OfferFor .hdf5
    !insertmacro TellExplorer
SectionEnd

Function un.onInit
    SetRegView 64
    ReadRegStr $1 HKLM "${ENTRY}" InstallLocation
    ${If} $1 == $INSTDIR
        !insertmacro Elevate "$INSTDIR\uninstall.exe" ""
        SetShellVarContext all
    ${EndIf}
FunctionEnd

Section Uninstall
    !insertmacro RefuseIfRunning "$INSTDIR\rpsgui.exe"
    !insertmacro RefuseIfRunning "$INSTDIR\rps.exe"
    !include "${REMOVALS}"
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\RPS Lab.lnk"
    !insertmacro WithdrawFrom .toml
    !insertmacro WithdrawFrom .h5
    !insertmacro WithdrawFrom .hdf5
    DeleteRegKey SHCTX "${CLASSES}\${KIND}"
    DeleteRegKey SHCTX "${ENTRY}"
    !insertmacro TellExplorer
    SetErrorLevel 0
SectionEnd
