# A vendor's parameters of the demo's temperature transmitter, on top of the PA profile.
deviceDefinition: 1
id: demo-temperature
name: Temperature transmitter
vendor: Fieldframe demo
base: pa
match: { identNumber: 0xFF03 }
parameters:
  SENSOR_TYPE:
    label: Sensor type
    slot: 2
    index: 20
    type: Unsigned8
    access: write
    enumeration: { 1: Pt100, 2: Pt1000, 16: Type K }
    default: Pt100
  WIRES: { slot: 2, index: 21, type: Unsigned8, bit: 0, bits: 3, range: { min: 2, max: 4 }, access: write, default: 3 }
  BREAK_CHECK: { slot: 2, index: 21, type: Boolean, bit: 7, access: write, default: true }
  OFFSET: { slot: 2, index: 22, type: Float, unit: K, range: { min: -10, max: 10 }, access: write }
  HOURS: { label: Operating hours, slot: 2, index: 23, type: Unsigned32, unit: h, default: 1200 }
