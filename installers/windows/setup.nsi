; The per-user setup program. packages.py fills in the names that follow an at sign.
Target amd64-unicode
SetCompressor @compressor
RequestExecutionLevel user
ManifestDPIAware true
ManifestSupportedOS Win10

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\KidneyGUI"
!define PROJECT_TYPE "KidneyGUI.Project"
!define STILL_OPEN 3
!define FAILED 2

Name "KidneyGUI"
OutFile "@output"
InstallDir "$LOCALAPPDATA\Programs\KidneyGUI"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation
BrandingText "KidneyGUI @version"
AllowSkipFiles off
VIProductVersion "@version.0"
VIAddVersionKey ProductName "KidneyGUI"
VIAddVersionKey FileDescription "KidneyGUI setup"
VIAddVersionKey FileVersion "@version"

!define MUI_ICON "@icon"
!define MUI_UNICON "@icon"
!define MUI_DIRECTORYPAGE_TEXT_TOP "KidneyGUI will be installed for you alone, and needs no administrator. \
An earlier version is replaced. Your projects and settings are kept."
!define MUI_FINISHPAGE_RUN "$INSTDIR\KidneyGUI.exe"
!define MUI_FINISHPAGE_RUN_TEXT "Open KidneyGUI now"
!define MUI_FINISHPAGE_TEXT "KidneyGUI is installed. You will find it in the Start menu."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "KidneyGUI will be removed. Your projects and settings are kept."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Stop STATUS MESSAGE
    MessageBox MB_ICONSTOP "${MESSAGE}" /SD IDOK
    SetErrorLevel ${STATUS}
    Quit
!macroend

; A library that a running program has loaded cannot be opened for writing.
!macro RequireClosed FOLDER
    ${DoWhile} ${FileExists} "${FOLDER}\runtime\python311.dll"
        ClearErrors
        FileOpen $1 "${FOLDER}\runtime\python311.dll" a
        ${IfNot} ${Errors}
            FileClose $1
            ${Break}
        ${EndIf}
        ${If} ${Cmd} `MessageBox MB_RETRYCANCEL "KidneyGUI is open. Close it, then choose Retry." /SD IDCANCEL IDCANCEL`
            SetErrorLevel ${STILL_OPEN}
            Quit
        ${EndIf}
    ${Loop}
!macroend

!macro AnnounceFileTypes
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Function .onInit
    ${IfNot} ${AtLeastBuild} 17763
        !insertmacro Stop ${FAILED} "KidneyGUI needs Windows 10 version 1809 or later."
    ${EndIf}
FunctionEnd

Section
    ReadRegStr $0 HKCU "${UNINSTALL_KEY}" InstallLocation
    !insertmacro RequireClosed $0
    !insertmacro RequireClosed $INSTDIR

    ; Before the earlier version goes, so that a folder that cannot be written costs nothing.
    ClearErrors
    CreateDirectory $INSTDIR
    GetTempFileName $1 $INSTDIR
    ${If} ${Errors}
        !insertmacro Stop ${FAILED} "You may not write in $INSTDIR. Start again and choose another folder."
    ${EndIf}
    Delete $1

    ; Only the earlier version's own uninstaller knows which files were its.
    ${If} $0 != ""
    ${AndIf} ${FileExists} "$0\uninstall.exe"
        DetailPrint "Removing the earlier version"
        ExecWait '"$0\uninstall.exe" /S _?=$0' $1
        ${If} ${Errors}
        ${OrIf} $1 != 0
            !insertmacro Stop ${FAILED} "The earlier version in $0 could not be removed."
        ${EndIf}
        Delete "$0\uninstall.exe"
        RMDir $0
    ${EndIf}

    ; The uninstaller comes first, so that an installation that is cut short can be removed.
    SetOutPath $INSTDIR
    WriteUninstaller "$INSTDIR\uninstall.exe"
    WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "KidneyGUI"
    WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "@version"
    WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\KidneyGUI.exe"
    WriteRegStr HKCU "${UNINSTALL_KEY}" Publisher "KidneyGUI"
    WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation $INSTDIR
    WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${UNINSTALL_KEY}" EstimatedSize @kilobytes
    WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
    WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1

    File /r "@folder/*"

    ; The shortcut starts in this folder, which keeps the user's files out of the program's.
    StrCpy $OUTDIR $DOCUMENTS
    CreateShortcut "$SMPROGRAMS\KidneyGUI.lnk" "$INSTDIR\KidneyGUI.exe"
    WriteRegStr HKCU "Software\Classes\.kpd" "" "${PROJECT_TYPE}"
    WriteRegStr HKCU "Software\Classes\${PROJECT_TYPE}" "" "KidneyGUI project"
    WriteRegStr HKCU "Software\Classes\${PROJECT_TYPE}\DefaultIcon" "" "$INSTDIR\KidneyGUI.exe,0"
    WriteRegStr HKCU "Software\Classes\${PROJECT_TYPE}\shell\open\command" "" '"$INSTDIR\KidneyGUI.exe" "%1"'
    !insertmacro AnnounceFileTypes
SectionEnd

Section Uninstall
    !insertmacro RequireClosed $INSTDIR

    ; Each file by name, and each folder only if it is then empty: the user may have saved a project here.
@removals
    Delete "$INSTDIR\uninstall.exe"
    RMDir $INSTDIR

    Delete "$SMPROGRAMS\KidneyGUI.lnk"
    ReadRegStr $0 HKCU "Software\Classes\.kpd" ""
    ${If} $0 == "${PROJECT_TYPE}"
        DeleteRegValue HKCU "Software\Classes\.kpd" ""
        DeleteRegKey /ifempty HKCU "Software\Classes\.kpd"
    ${EndIf}
    DeleteRegKey HKCU "Software\Classes\${PROJECT_TYPE}"
    DeleteRegKey HKCU "${UNINSTALL_KEY}"
    !insertmacro AnnounceFileTypes
SectionEnd
