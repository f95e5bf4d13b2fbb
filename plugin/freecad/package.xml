<?xml version="1.0" encoding="UTF-8" standalone="no" ?>
<package format="1" xmlns="https://wiki.freecad.org/Package_Metadata">
  <name>gcfix</name>
  <description>Corrects a CAM job's program for tool deflection and plans its feeds. Needs the gcfix executable.</description>
  <version>0.1.0</version>
  <maintainer email="gcfix@example.invalid">The gcfix project</maintainer>
  <icon>gcfix_addon/icon.svg</icon>
  <freecadmin>0.20.0</freecadmin>
  <content>
    <workbench>
      <subdirectory>./</subdirectory>
    </workbench>
  </content>
</package>
