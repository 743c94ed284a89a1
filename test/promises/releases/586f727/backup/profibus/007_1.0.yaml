# A device's parameters, from `fieldframe backup`. `fieldframe diff` and `fieldframe restore` read it.
version: 1
path:
  - address: 7
    dtm: hart-remote-io
  - address: "1.0"
    dtm: hart-device
identity:
  manufacturerId: 249
  deviceId: "0xF9F9"
  serialNumber: "30101"
  softwareRevision: "1"
parameters:
  POLLING_ADDRESS: 0
  LOOP_CURRENT_MODE: 1 # On
  MESSAGE: ""
  TAG: "TT-301"
  DESCRIPTOR: ""
  DATE: "2026-01-01"
  ALARM_SELECTION: 0 # High
  TRANSFER_FUNCTION: 0 # Linear
  RANGE_UNIT: 32 # °C
  UPPER_RANGE_VALUE: 100 # °C
  LOWER_RANGE_VALUE: 0 # °C
  DAMPING: 0.5 # s
  FINAL_ASSEMBLY_NUMBER: 0
  LONG_TAG: "TT-301"
end: true # Without this line, the file counts as cut short.
