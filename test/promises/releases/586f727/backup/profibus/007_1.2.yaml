# A device's parameters, from `fieldframe backup`. `fieldframe diff` and `fieldframe restore` read it.
version: 1
path:
  - address: 7
    dtm: hart-remote-io
  - address: "1.2"
    dtm: hart-device
identity:
  manufacturerId: 249
  deviceId: "0xF9F9"
  serialNumber: "30202"
  softwareRevision: "1"
parameters:
  MESSAGE: ""
  TAG: "PT-302"
  DESCRIPTOR: ""
  DATE: "2026-01-01"
  ALARM_SELECTION: 0 # High
  TRANSFER_FUNCTION: 0 # Linear
  RANGE_UNIT: 7 # bar
  UPPER_RANGE_VALUE: 100 # bar
  LOWER_RANGE_VALUE: 0 # bar
  DAMPING: 0.5 # s
  FINAL_ASSEMBLY_NUMBER: 0
end: true # Without this line, the file counts as cut short.
