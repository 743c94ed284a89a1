# A device's parameters, from `fieldframe backup`. `fieldframe diff` and `fieldframe restore` read it.
version: 1
path:
  - address: 10
    dtm: profidrive
identity:
  identNumber: 0xFF06
  manufacturerId: 65535
  deviceId: "DEMO-DRIVE"
  serialNumber: "DRV-3318"
  softwareRevision: "V4.7.0"
parameters:
  IM1.TAG_FUNCTION: "P-201"
  IM1.TAG_LOCATION: ""
  IM2.INSTALLATION_DATE: ""
  IM3.DESCRIPTOR: ""
  IM4.SIGNATURE: "000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000"
  DO1.PNU199: "" # Drive name
  DO1.PNU304: 400 # Motor voltage
  DO1.PNU918: 10 # Station address, left alone unless included
  DO1.PNU922: 1 # Telegram
  DO1.PNU1001: [0, 300, 900, -300] # Fixed speeds
  DO1.PNU1082: 1500 # Maximum speed
  DO1.PNU1120: 10 # Ramp-up time
  DO1.PNU1121: 10 # Ramp-down time
  DO1.PNU2100: [100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100] # Torque curve
end: true # Without this line, the file counts as cut short.
