# A device's parameters, from `fieldframe backup`. `fieldframe diff` and `fieldframe restore` read it.
version: 1
path:
  - address: "cabinet-4"
    dtm: profinet-gsdml
identity:
  manufacturerId: 65534
  identNumber: 0x0001
  deviceId: "DEMO-PN-IO"
  serialNumber: "PN-00804"
  softwareRevision: "V2.0.1"
parameters:
  IM1.TAG_FUNCTION: "Cabinet 4"
  IM1.TAG_LOCATION: ""
  IM2.INSTALLATION_DATE: ""
  IM3.DESCRIPTOR: ""
  IM4.SIGNATURE: "000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000"
  SLOT2.SUBSLOT1.INDEX128.BYTE0.BIT0: 1 # Wire break diagnosis
  SLOT2.SUBSLOT1.INDEX128.BYTE0.BIT2: 1 # Range, 4 to 20 mA
  SLOT2.SUBSLOT1.INDEX128.BYTE2: 50 # Filter time (ms)
end: true # Without this line, the file counts as cut short.
