<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-kidneygui-project">
    <comment>KidneyGUI project</comment>
    <icon name="kidneygui"/>
    <glob pattern="*.kpd"/>
  </mime-type>
</mime-info>
