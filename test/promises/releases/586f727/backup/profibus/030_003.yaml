# A device's parameters, from `fieldframe backup`. `fieldframe diff` and `fieldframe restore` read it.
version: 1
path:
  - address: 30
    dtm: profibus-link
  - address: 3
    dtm: profibus-pa
identity:
  manufacturerId: 65535
  deviceId: "DEMO-TT"
  serialNumber: "TT-21440"
  softwareRevision: "3.01"
parameters:
  PhysicalBlock.1.TAG_DESC: "TT-401"
  PhysicalBlock.1.STRATEGY: 0
  PhysicalBlock.1.ALERT_KEY: 0
  PhysicalBlock.1.TARGET_MODE: 8 # Auto, left alone unless included
  PhysicalBlock.1.WRITE_LOCKING: 2457 # Open, left alone unless included
  PhysicalBlock.1.DESCRIPTOR: ""
  PhysicalBlock.1.DEVICE_MESSAGE: ""
  PhysicalBlock.1.DEVICE_INSTAL_DATE: ""
  PhysicalBlock.1.LOCAL_OP_ENA: 1 # On
  PhysicalBlock.1.IDENT_NUMBER_SELECTOR: 1 # Vendor, left alone unless included
  PhysicalBlock.1.COND_STATUS_DIAG: 0 # Classic
  TransducerBlock.1.TAG_DESC: ""
  TransducerBlock.1.STRATEGY: 0
  TransducerBlock.1.ALERT_KEY: 0
  TransducerBlock.1.TARGET_MODE: 8 # Auto, left alone unless included
  AnalogInputFB.1.TAG_DESC: ""
  AnalogInputFB.1.STRATEGY: 0
  AnalogInputFB.1.ALERT_KEY: 0
  AnalogInputFB.1.TARGET_MODE: 8 # Auto, left alone unless included
  AnalogInputFB.1.BATCH.BATCH_ID: 0
  AnalogInputFB.1.BATCH.RUP: 0
  AnalogInputFB.1.BATCH.OPERATION: 0
  AnalogInputFB.1.BATCH.PHASE: 0
  AnalogInputFB.1.CHANNEL: 264
  AnalogInputFB.1.PV_SCALE.EU_at_100%: 100
  AnalogInputFB.1.PV_SCALE.EU_at_0%: 0
  AnalogInputFB.1.OUT_SCALE.EU_at_100%: 100 # °C
  AnalogInputFB.1.OUT_SCALE.EU_at_0%: 0 # °C
  AnalogInputFB.1.OUT_SCALE.Units_Index: 1001 # °C
  AnalogInputFB.1.OUT_SCALE.Decimal_Point: 1
  AnalogInputFB.1.LIN_TYPE: 0 # Linear
  AnalogInputFB.1.PV_FTIME: 0 # s
  AnalogInputFB.1.FSAFE_VALUE: 0 # °C
  AnalogInputFB.1.FSAFE_TYPE: 1 # Last good value
  AnalogInputFB.1.ALARM_HYS: 0.5 # °C
  AnalogInputFB.1.HI_HI_LIM: 100 # °C
  AnalogInputFB.1.HI_LIM: 90 # °C
  AnalogInputFB.1.LO_LIM: -10 # °C
  AnalogInputFB.1.LO_LO_LIM: -20 # °C
  AnalogInputFB.1.SIMULATE.Simulate_Status: 0 # left alone unless included
  AnalogInputFB.1.SIMULATE.Simulate_Value: 0 # left alone unless included
  AnalogInputFB.1.SIMULATE.Simulate_Enabled: 0 # Off, left alone unless included
  AnalogInputFB.1.OUT_UNIT_TEXT: ""
end: true # Without this line, the file counts as cut short.
