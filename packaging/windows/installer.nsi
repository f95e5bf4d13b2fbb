; Installs the zip's files for one user, without an administrator.
; makensis -DVERSION=... -DFILES=folder -DREMOVALS=file -DOUTPUT=file installer.nsi
Target amd64-unicode
Name "gcfix ${VERSION}"
OutFile "${OUTPUT}"
RequestExecutionLevel user
InstallDir "$LOCALAPPDATA\Programs\gcfix"
Page directory
Page instfiles
UninstPage uninstConfirm
UninstPage instfiles

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\gcfix"

Section
  SetOutPath "$INSTDIR"
  File /r "${FILES}/*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$DESKTOP\gcfix.lnk" "$INSTDIR\Drop programs here.exe"
  CreateShortcut "$SENDTO\gcfix.lnk" "$INSTDIR\Drop programs here.exe"
  CreateShortcut "$SMPROGRAMS\gcfix manual.lnk" "$INSTDIR\manual\README.html"
  WriteRegStr HKCU "${ENTRY}" DisplayName gcfix
  WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\uninstall.exe"'
SectionEnd

Section Uninstall
  ; File by file, since the user may have chosen a folder that holds other things.
  !include "${REMOVALS}"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$DESKTOP\gcfix.lnk"
  Delete "$SENDTO\gcfix.lnk"
  Delete "$SMPROGRAMS\gcfix manual.lnk"
  DeleteRegKey HKCU "${ENTRY}"
SectionEnd
