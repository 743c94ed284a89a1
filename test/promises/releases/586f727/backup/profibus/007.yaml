# A device's parameters, from `fieldframe backup`. `fieldframe diff` and `fieldframe restore` read it.
version: 1
path:
  - address: 7
    dtm: hart-remote-io
identity:
  identNumber: 0xFF05
  manufacturerId: 65535
  deviceId: "DEMO-RIO-HART"
  serialNumber: "RIO-00561"
  softwareRevision: "V1.0.0"
parameters:
  IM1.TAG_FUNCTION: "Cabinet 3"
  IM1.TAG_LOCATION: ""
  IM2.INSTALLATION_DATE: ""
  IM3.DESCRIPTOR: ""
  IM4.SIGNATURE: "000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000"
end: true # Without this line, the file counts as cut short.
