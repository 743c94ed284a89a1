<?xml version="1.0" encoding="UTF-8"?>
<!-- Written for Fieldframe's demo plant. No such device exists, and its ids are not registered. -->
<ISO15745Profile xmlns="http://www.profibus.com/GSDML/2003/11/DeviceProfile">
  <ProfileBody>
    <DeviceIdentity VendorID="0xFFFE" DeviceID="0x0001">
      <VendorName Value="Fieldframe demo"/>
    </DeviceIdentity>
    <ApplicationProcess>
      <DeviceAccessPointList>
        <DeviceAccessPointItem ID="head" ModuleIdentNumber="0x00000001" FixedInSlots="0" PhysicalSlots="0..8" DNS_CompatibleName="remote-io" DeviceAccessSupported="true">
          <ModuleInfo><Name TextId="head"/><OrderNumber Value="DEMO-PN-IO"/></ModuleInfo>
          <UseableModules>
            <ModuleItemRef ModuleItemTarget="di8" AllowedInSlots="1..8"/>
            <ModuleItemRef ModuleItemTarget="ai2" AllowedInSlots="1..8"/>
          </UseableModules>
          <VirtualSubmoduleList><VirtualSubmoduleItem ID="head.1" SubmoduleIdentNumber="0x0001"/></VirtualSubmoduleList>
          <SystemDefinedSubmoduleList>
            <InterfaceSubmoduleItem ID="x1" SubslotNumber="32768" SubmoduleIdentNumber="0x0002" TextId="x1"/>
            <PortSubmoduleItem ID="p1" SubslotNumber="32769" SubmoduleIdentNumber="0x0003" TextId="p1"/>
            <PortSubmoduleItem ID="p2" SubslotNumber="32770" SubmoduleIdentNumber="0x0003" TextId="p2"/>
          </SystemDefinedSubmoduleList>
        </DeviceAccessPointItem>
      </DeviceAccessPointList>
      <ModuleList>
        <ModuleItem ID="di8" ModuleIdentNumber="0x00000010">
          <ModuleInfo><Name TextId="di8"/></ModuleInfo>
          <VirtualSubmoduleList>
            <VirtualSubmoduleItem ID="di8.1" SubmoduleIdentNumber="0x0001">
              <IOData><Input><DataItem DataType="Unsigned8" TextId="inputs"/></Input></IOData>
              <ModuleInfo><Name TextId="di8"/></ModuleInfo>
            </VirtualSubmoduleItem>
          </VirtualSubmoduleList>
        </ModuleItem>
        <ModuleItem ID="ai2" ModuleIdentNumber="0x00000020">
          <ModuleInfo><Name TextId="ai2"/></ModuleInfo>
          <VirtualSubmoduleList>
            <VirtualSubmoduleItem ID="ai2.1" SubmoduleIdentNumber="0x0001">
              <IOData><Input><DataItem DataType="Integer16" TextId="ch0"/><DataItem DataType="Integer16" TextId="ch1"/></Input></IOData>
              <RecordDataList>
                <ParameterRecordDataItem Index="128" Length="4">
                  <Name TextId="measuring"/>
                  <Const Data="0x40,0x00,0x00,0x00"/>
                  <Ref DataType="Bit" ByteOffset="0" BitOffset="0" DefaultValue="1" TextId="break"/>
                  <Ref DataType="BitArea" ByteOffset="0" BitOffset="2" BitLength="2" DefaultValue="1" AllowedValues="0..2" ValueItemTarget="ranges" TextId="range"/>
                  <Ref DataType="Unsigned16" ByteOffset="2" DefaultValue="50" AllowedValues="0 10..5000" TextId="filter"/>
                </ParameterRecordDataItem>
              </RecordDataList>
              <ModuleInfo><Name TextId="ai2"/></ModuleInfo>
            </VirtualSubmoduleItem>
          </VirtualSubmoduleList>
        </ModuleItem>
      </ModuleList>
      <ValueList>
        <ValueItem ID="ranges">
          <Assignments><Assign Content="0" TextId="off"/><Assign Content="1" TextId="4-20"/><Assign Content="2" TextId="0-10"/></Assignments>
        </ValueItem>
      </ValueList>
      <ChannelDiagList>
        <ChannelDiagItem ErrorType="256"><Name TextId="terminal"/><Help TextId="terminal.help"/></ChannelDiagItem>
      </ChannelDiagList>
      <ExternalTextList>
        <PrimaryLanguage>
          <Text TextId="head" Value="PROFINET remote I/O"/>
          <Text TextId="x1" Value="Interface"/>
          <Text TextId="p1" Value="Port 1"/>
          <Text TextId="p2" Value="Port 2"/>
          <Text TextId="di8" Value="8 DI"/>
          <Text TextId="ai2" Value="2 AI"/>
          <Text TextId="inputs" Value="Inputs"/>
          <Text TextId="ch0" Value="Channel 0"/>
          <Text TextId="ch1" Value="Channel 1"/>
          <Text TextId="measuring" Value="Measuring"/>
          <Text TextId="break" Value="Wire break diagnosis"/>
          <Text TextId="range" Value="Range"/>
          <Text TextId="filter" Value="Filter time (ms)"/>
          <Text TextId="off" Value="Off"/>
          <Text TextId="4-20" Value="4 to 20 mA"/>
          <Text TextId="0-10" Value="0 to 10 V"/>
          <Text TextId="terminal" Value="Terminal block loose"/>
          <Text TextId="terminal.help" Value="Press it in until it latches."/>
        </PrimaryLanguage>
        <Language xml:lang="de">
          <Text TextId="ai2" Value="2 Analogeingänge"/>
          <Text TextId="range" Value="Messbereich"/>
          <Text TextId="terminal" Value="Klemmenblock lose"/>
        </Language>
      </ExternalTextList>
    </ApplicationProcess>
  </ProfileBody>
</ISO15745Profile>
