<?xml version="1.0" encoding="UTF-8"?>
<!-- Written for Fieldframe's demo plant. No such device exists, and its ids are not registered. -->
<ISO15745Profile xmlns="http://www.profibus.com/GSDML/2003/11/DeviceProfile">
  <ProfileBody>
    <DeviceIdentity VendorID="0xFFFE" DeviceID="0x0003">
      <VendorName Value="Fieldframe demo"/>
    </DeviceIdentity>
    <ApplicationProcess>
      <DeviceAccessPointList>
        <DeviceAccessPointItem ID="head" ModuleIdentNumber="0x00000001" FixedInSlots="0" PhysicalSlots="0..8" DNS_CompatibleName="proxy" DeviceAccessSupported="true">
          <ModuleInfo><Name TextId="head"/><OrderNumber Value="DEMO-PN-PROXY"/></ModuleInfo>
          <VirtualSubmoduleList><VirtualSubmoduleItem ID="head.1" SubmoduleIdentNumber="0x0001"/></VirtualSubmoduleList>
          <SystemDefinedSubmoduleList>
            <InterfaceSubmoduleItem ID="x1" SubslotNumber="32768" SubmoduleIdentNumber="0x0002" TextId="x1"/>
            <PortSubmoduleItem ID="p1" SubslotNumber="32769" SubmoduleIdentNumber="0x0003" TextId="p1"/>
            <PortSubmoduleItem ID="p2" SubslotNumber="32770" SubmoduleIdentNumber="0x0003" TextId="p2"/>
          </SystemDefinedSubmoduleList>
        </DeviceAccessPointItem>
      </DeviceAccessPointList>
      <ExternalTextList>
        <PrimaryLanguage>
          <Text TextId="head" Value="PROFIBUS PA proxy"/>
          <Text TextId="x1" Value="Interface"/>
          <Text TextId="p1" Value="Port 1"/>
          <Text TextId="p2" Value="Port 2"/>
        </PrimaryLanguage>
      </ExternalTextList>
    </ApplicationProcess>
  </ProfileBody>
</ISO15745Profile>
