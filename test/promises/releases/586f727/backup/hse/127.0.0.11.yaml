# A device's parameters, from `fieldframe backup`. `fieldframe diff` and `fieldframe restore` read it.
version: 1
path:
  - address: "127.0.0.11"
    dtm: hse-device
identity:
  identNumber: 0x0002
  manufacturerId: 16777215
  deviceId: "Flow controller"
  serialNumber: "FFFFFF0001-SIM-0001"
  softwareRevision: "1.0"
parameters:
  FIC-601-RB.TAG_DESC: ""
  FIC-601-RB.STRATEGY: 0
  FIC-601-RB.ALERT_KEY: 0
  FIC-601-RB.MODE_BLK.TARGET: 16 # Auto, left alone unless included
  FIC-601-RB.MODE_BLK.PERMITTED: 17 # Out of service, Auto
  FIC-601-RB.MODE_BLK.NORMAL: 16 # Auto
  FIC-601-RB.FEATURE_SEL: 0
  FIC-601-RB.CYCLE_SEL: 0
  FIC-601-RB.SHED_RCAS: 0 # 1/32 ms
  FIC-601-RB.SHED_ROUT: 0 # 1/32 ms
  FIC-601-RB.LIM_NOTIFY: 16
  FIC-601-RB.CONFIRM_TIME: 640000 # 1/32 ms
  FIC-601-RB.WRITE_LOCK: 1 # Open, left alone unless included
  FIC-601-RB.ALARM_SUM.DISABLED: 0
  FIC-601-RB.ACK_OPTION: 0
  FIC-601-RB.WRITE_PRI: 0
  FT-601.TAG_DESC: ""
  FT-601.STRATEGY: 0
  FT-601.ALERT_KEY: 0
  FT-601.MODE_BLK.TARGET: 16 # Auto, left alone unless included
  FT-601.MODE_BLK.PERMITTED: 25 # Out of service, Man, Auto
  FT-601.MODE_BLK.NORMAL: 16 # Auto
  FT-601.SIMULATE.ENABLE_DISABLE: 1 # Off, left alone unless included
  FT-601.XD_SCALE.EU_100: 100 # m³/h
  FT-601.XD_SCALE.EU_0: 0 # m³/h
  FT-601.XD_SCALE.UNITS_INDEX: 1349 # m³/h
  FT-601.XD_SCALE.DECIMAL: 1
  FT-601.OUT_SCALE.EU_100: 100 # m³/h
  FT-601.OUT_SCALE.EU_0: 0 # m³/h
  FT-601.OUT_SCALE.UNITS_INDEX: 1349 # m³/h
  FT-601.OUT_SCALE.DECIMAL: 1
  FT-601.IO_OPTS: 0
  FT-601.STATUS_OPTS: 0
  FT-601.CHANNEL: 0
  FT-601.L_TYPE: 1 # Direct
  FT-601.LOW_CUT: 0 # m³/h
  FT-601.PV_FTIME: 0 # s
  FT-601.ALARM_SUM.DISABLED: 0
  FT-601.ACK_OPTION: 0
  FT-601.ALARM_HYS: 0 # %
  FT-601.HI_HI_PRI: 0
  FT-601.HI_HI_LIM: "Infinity" # m³/h
  FT-601.HI_PRI: 0
  FT-601.HI_LIM: "Infinity" # m³/h
  FT-601.LO_PRI: 0
  FT-601.LO_LIM: "-Infinity" # m³/h
  FT-601.LO_LO_PRI: 0
  FT-601.LO_LO_LIM: "-Infinity" # m³/h
  FC-601.TAG_DESC: ""
  FC-601.STRATEGY: 0
  FC-601.ALERT_KEY: 0
  FC-601.MODE_BLK.TARGET: 16 # Auto, left alone unless included
  FC-601.MODE_BLK.PERMITTED: 57 # Out of service, Man, Auto, Cas
  FC-601.MODE_BLK.NORMAL: 16 # Auto
  FC-601.PV_SCALE.EU_100: 100 # %
  FC-601.PV_SCALE.EU_0: 0 # %
  FC-601.PV_SCALE.UNITS_INDEX: 1342 # %
  FC-601.PV_SCALE.DECIMAL: 1
  FC-601.OUT_SCALE.EU_100: 100 # %
  FC-601.OUT_SCALE.EU_0: 0 # %
  FC-601.OUT_SCALE.UNITS_INDEX: 1342 # %
  FC-601.OUT_SCALE.DECIMAL: 1
  FC-601.CONTROL_OPTS: 0
  FC-601.STATUS_OPTS: 0
  FC-601.PV_FTIME: 0 # s
  FC-601.BYPASS: 1 # Off, left alone unless included
  FC-601.SP_RATE_DN: 0
  FC-601.SP_RATE_UP: 0
  FC-601.SP_HI_LIM: 100 # %
  FC-601.SP_LO_LIM: 0 # %
  FC-601.GAIN: 1
  FC-601.RESET: 0 # s
  FC-601.BAL_TIME: 0 # s
  FC-601.RATE: 0 # s
  FC-601.OUT_HI_LIM: 100 # %
  FC-601.OUT_LO_LIM: 0 # %
  FC-601.BKCAL_HYS: 0 # %
  FC-601.SHED_OPT: 0
  FC-601.TRK_SCALE.EU_100: 100 # %
  FC-601.TRK_SCALE.EU_0: 0 # %
  FC-601.TRK_SCALE.UNITS_INDEX: 1342 # %
  FC-601.TRK_SCALE.DECIMAL: 1
  FC-601.FF_SCALE.EU_100: 100 # %
  FC-601.FF_SCALE.EU_0: 0 # %
  FC-601.FF_SCALE.UNITS_INDEX: 1342 # %
  FC-601.FF_SCALE.DECIMAL: 1
  FC-601.FF_GAIN: 0
  FC-601.ALARM_SUM.DISABLED: 0
  FC-601.ACK_OPTION: 0
  FC-601.ALARM_HYS: 0 # %
  FC-601.HI_HI_PRI: 0
  FC-601.HI_HI_LIM: "Infinity" # %
  FC-601.HI_PRI: 0
  FC-601.HI_LIM: "Infinity" # %
  FC-601.LO_PRI: 0
  FC-601.LO_LIM: "-Infinity" # %
  FC-601.LO_LO_PRI: 0
  FC-601.LO_LO_LIM: "-Infinity" # %
  FC-601.DV_HI_PRI: 0
  FC-601.DV_HI_LIM: "Infinity" # %
  FC-601.DV_LO_PRI: 0
  FC-601.DV_LO_LIM: "-Infinity" # %
  FV-601.TAG_DESC: ""
  FV-601.STRATEGY: 0
  FV-601.ALERT_KEY: 0
  FV-601.MODE_BLK.TARGET: 16 # Auto, left alone unless included
  FV-601.MODE_BLK.PERMITTED: 57 # Out of service, Man, Auto, Cas
  FV-601.MODE_BLK.NORMAL: 16 # Auto
  FV-601.SIMULATE.ENABLE_DISABLE: 1 # Off, left alone unless included
  FV-601.PV_SCALE.EU_100: 100 # %
  FV-601.PV_SCALE.EU_0: 0 # %
  FV-601.PV_SCALE.UNITS_INDEX: 1342 # %
  FV-601.PV_SCALE.DECIMAL: 1
  FV-601.XD_SCALE.EU_100: 100 # %
  FV-601.XD_SCALE.EU_0: 0 # %
  FV-601.XD_SCALE.UNITS_INDEX: 1342 # %
  FV-601.XD_SCALE.DECIMAL: 1
  FV-601.IO_OPTS: 0
  FV-601.STATUS_OPTS: 0
  FV-601.SP_RATE_DN: 0
  FV-601.SP_RATE_UP: 0
  FV-601.SP_HI_LIM: 100 # %
  FV-601.SP_LO_LIM: 0 # %
  FV-601.CHANNEL: 0
  FV-601.FSTATE_TIME: 0 # s
  FV-601.FSTATE_VAL: 0 # %
  FV-601.SHED_OPT: 0
end: true # Without this line, the file counts as cut short.
