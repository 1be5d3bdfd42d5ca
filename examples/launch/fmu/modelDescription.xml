<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="Launch" guid="{keelrig-example-launch}">
  <CoSimulation modelIdentifier="launch" canHandleVariableCommunicationStepSize="true" canNotUseMemoryManagementFunctions="true"/>
  <UnitDefinitions>
    <Unit name="s"><BaseUnit s="1"/></Unit>
    <Unit name="kn"><BaseUnit m="1" s="-1" factor="0.5144444444444445"/></Unit>
    <Unit name="deg"><BaseUnit rad="1" factor="0.017453292519943295"/></Unit>
    <Unit name="deg/s"><BaseUnit rad="1" s="-1" factor="0.017453292519943295"/></Unit>
  </UnitDefinitions>
  <ModelVariables>
    <ScalarVariable name="u" valueReference="0" causality="output" description="speed ahead"><Real unit="kn"/></ScalarVariable>
    <ScalarVariable name="r" valueReference="1" causality="output" initial="exact" description="rate of turn"><Real unit="deg/s" start="0"/></ScalarVariable>
    <ScalarVariable name="delta" valueReference="2" causality="output" initial="exact" description="rudder angle"><Real unit="deg" start="0"/></ScalarVariable>
    <ScalarVariable name="valve" valueReference="3" causality="input" description="steering valve, -1 to 1"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="u0" valueReference="4" causality="parameter" variability="fixed" description="speed at the start"><Real unit="kn" start="0"/></ScalarVariable>
    <ScalarVariable name="K" valueReference="5" causality="parameter" variability="fixed" description="turning gain"><Real start="0.9"/></ScalarVariable>
    <ScalarVariable name="T" valueReference="6" causality="parameter" variability="fixed" description="yaw lag"><Real unit="s" start="2" min="0.1"/></ScalarVariable>
    <ScalarVariable name="jammed" valueReference="0" causality="input" variability="discrete" description="the rudder stays where it is"><Boolean start="false"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="1"/><Unknown index="2"/><Unknown index="3"/></Outputs>
    <InitialUnknowns><Unknown index="1"/></InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
