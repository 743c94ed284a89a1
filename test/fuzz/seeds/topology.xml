<FDT xmlns="x-schema:FDTTopologyImportExportSchema.xml" xmlns:fdt="x-schema:FDTDataTypesSchema.xml">
  <Topology>
    <DTMNode systemTag="card" progId="Acme.Master.1" baud="500000">
      <fdt:BusCategory busCategory="036D1499-387B-11D4-86E1-00E0987270B9"><fdt:CommunicationTypeEntry communicationType="supported"/></fdt:BusCategory>
      <ChannelNode>
        <DTMNode systemTag="t" progId="Acme.Level.2" frameApplicationTag="L&amp;T-1">
          <BusInformation><SlaveAddress slaveAddress="12"/></BusInformation>
          <Stream dataStream="00FF10a0">text</Stream>
          <BTMNode systemTag="block"/>
        </DTMNode>
      </ChannelNode>
    </DTMNode>
    <DTMNode systemTag="modem" progId="Acme.Modem.1"><Property propertyName="port" propertyValue="0A0B"/></DTMNode>
  </Topology>
</FDT>
