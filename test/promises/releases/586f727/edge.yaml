# Each flag of "fieldframe edge" can stand here.
version: 1
name: hall-1
nats: nats://127.0.0.1:4222
access: read
serial: [/dev/ttyUSB0, /dev/ttyUSB1]
