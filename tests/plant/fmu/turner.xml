<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="Turner" instantiationToken="{turner}" variableNamingConvention="structured">
  <CoSimulation modelIdentifier="turner" canHandleVariableCommunicationStepSize="true"/>
  <UnitDefinitions><Unit name="deg"/><Unit name="deg.s-1"/><Unit name="degC"/></UnitDefinitions>
  <TypeDefinitions><Float64Type name="Angle" unit="deg"/></TypeDefinitions>
  <ModelVariables>
    <Float64 name="time" valueReference="20" causality="independent"/>
    <Float64 name="psi" valueReference="0" causality="output" declaredType="Angle"/>
    <Float64 name="r" valueReference="1" causality="output" unit="deg.s-1" initial="exact" start="0"/>
    <Float64 name="psi0" valueReference="2" causality="parameter" variability="fixed" declaredType="Angle" start="0"/>
    <Float64 name="helm.gain" valueReference="3" causality="parameter" variability="fixed" start="2" max="50"/>
    <Float64 name="T" valueReference="4" causality="input" unit="degC" start="20"/>
    <Float64 name="failAt" valueReference="5" causality="parameter" variability="fixed" start="1e9"/>
    <Float64 name="endAt" valueReference="6" causality="parameter" variability="fixed" start="1e9"/>
    <Float64 name="table" valueReference="7" causality="local"><Dimension start="2"/></Float64>
    <Int32 name="steps" valueReference="10" causality="output" initial="exact" start="0"/>
    <Int32 name="notch" valueReference="11" causality="input" start="1"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="0"/><Output valueReference="1"/><Output valueReference="10"/>
    <InitialUnknown valueReference="0"/>
  </ModelStructure>
</fmiModelDescription>
