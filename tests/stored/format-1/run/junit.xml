<?xml version='1.0' encoding='utf-8'?>
<testsuites>
  <testsuite name="rig plan" time="0.159" tests="2" failures="0" errors="0" skipped="0">
    <testcase classname="rig" name="zigzag angle_deg=20 first=port" time="0.065">
      <system-out>pass: first_overshoot_deg = 14.54 deg, limit &lt;= 16 (project)
pass: rudder_error_deg = 0.01445 deg, limit &lt;= 1 (project)</system-out>
    </testcase>
    <testcase classname="rig" name="A small step in a current" time="0.092">
      <system-out>pass: overshoot_deg = 0.2841 deg, limit &lt;= 5 (project)
pass: settling_s = 8.105 s, limit &lt;= 42.75 (project)</system-out>
    </testcase>
  </testsuite>
</testsuites>