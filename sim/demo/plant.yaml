version: 1
profibus:
  baud: 500000
  stations:
    - address: 3
      gsd: DEMOFF01.gsd

    - address: 5
      gsd: DEMOFF02.gsd
      modules: [8 DI, 8 DO, 2 AI, 2 AO]
      identity: { orderId: DEMO-RIO-8, serialNumber: RIO-00417, softwareRevision: V2.1.0, tag: Cabinet 1 }

    - address: 6
      gsd: DEMOFF02.gsd
      modules: [8 DI, 2 AI]
      identity: { orderId: DEMO-RIO-8, serialNumber: RIO-00418, softwareRevision: V2.1.0, tag: Cabinet 2 }
      faults:
        # A line break on input 1 of the second module.
        extDiag: 42 02 81 41 a6

    - address: 7
      gsd: DEMOFF05.gsd
      modules: [4 AI HART, 8 DI]
      identity: { orderId: DEMO-RIO-HART, serialNumber: RIO-00561, tag: Cabinet 3 }
      hart:
        - slot: 1
          loopMs: 100
          instruments:
            - { channel: 0, tag: TT-301, deviceId: 30101, measurement: { value: 64, swing: 3 } }
            - {
                channel: 2,
                tag: PT-302,
                deviceId: 30202,
                revision: 5,
                unit: 7,
                measurement: { value: 4.2, swing: 0.3 },
              }

    - address: 10
      gsd: DEMOFF06.gsd
      identity: { orderId: DEMO-DRIVE, serialNumber: DRV-3318, softwareRevision: V4.7.0, tag: P-201 }
      drive: { slot: 1, delayMs: 10 }
      measurement: { value: 1450, swing: 20, periodMs: 20000 }

    - address: 20
      gsd: DEMOFF03.gsd
      physicalBlock: { slot: 1, index: 150 }
      identity: { orderId: DEMO-TT, serialNumber: TT-20931, softwareRevision: "3.01", tag: TT-101 }
      measurement: { value: 21.5, swing: 1.5 }
      responseDelayMs: 10

    - address: 21
      gsd: DEMOFF04.gsd
      identity: { orderId: DEMO-POS, serialNumber: POS-7712, softwareRevision: "1.4", tag: FV-102 }
      responseDelayMs: 10

    - address: 23
      gsd: DEMOFF07.gsd
      modules: [Flow, Total]
      identity: { orderId: DEMO-FT, serialNumber: FT-5520, softwareRevision: "2.0", tag: FT-103 }
      condensed: true
      measurement: { value: 42, swing: 6, periodMs: 30000 }
      # OUT_SCALE: 100 to 0 m³/h.
      records: [{ slot: 1, index: 28, data: 42c80000 00000000 0545 01 }]
      responseDelayMs: 10

    # A spare part, fresh from its box.
    - address: 126
      gsd: DEMOFF03.gsd
      identity: { orderId: DEMO-TT, serialNumber: TT-20977, softwareRevision: "3.01" }

  links:
    - address: 30
      stations:
        - address: 3
          gsd: DEMOFF03.gsd
          identity: { orderId: DEMO-TT, serialNumber: TT-21440, softwareRevision: "3.01", tag: TT-401 }
          measurement: { value: 78, swing: 4 }
          responseDelayMs: 10

profinet:
  devices:
    - name: cabinet-4
      ip: 192.168.0.11/24
      gsdml: GSDML-V2.35-Demo-IO-20260101.xml
      modules: [8 DI, 2 AI]
      identity: { serialNumber: PN-00804, softwareRevision: V2.0.1, tag: Cabinet 4 }
      tagged: true
      neighbours: [port-001.pump-drive]
      diagnosis: [{ slot: 2, channel: 1, errorType: 6 }]

    - name: pump-drive
      ip: 192.168.0.12/24
      gsdml: GSDML-V2.35-Demo-Drive-20260101.xml
      modules: [Drive object]
      identity: { serialNumber: DRV-4102, softwareRevision: V4.7.0, tag: P-501 }
      littleEndian: true
      neighbours: [port-001.cabinet-4, port-001.pa-proxy]
      drive: { delayMs: 10 }
      measurement: { value: 980, swing: 15, periodMs: 20000 }

    - name: pa-proxy
      ip: 192.168.0.13/24
      gsdml: GSDML-V2.35-Demo-Proxy-20260101.xml
      identity: { serialNumber: PX-0077, tag: Segment 5 }
      neighbours: [port-002.pump-drive]
      segments:
        - segment: 1
          stations:
            - address: 22
              gsd: DEMOFF03.gsd
              identity: { orderId: DEMO-TT, serialNumber: TT-22106, softwareRevision: "3.01", tag: TT-502 }
              measurement: { value: 55, swing: 2 }

    # A spare part, with no name and no address.
    - gsdml: GSDML-V2.35-Demo-IO-20260101.xml
      modules: [8 DI]

hse:
  devices:
    - tag: FIC-601
      model: Flow controller
      deviceType: 2
      vfds:
        - tag: FIC-601-RB
          blocks:
            - { type: AI, tag: FT-601, unit: 1349, measurement: { value: 42, swing: 5 } }
            - { type: PID, tag: FC-601, measurement: { value: 42, swing: 5 } }
            - { type: AO, tag: FV-601 }

    - tag: TANK-602
      model: Tank gauge
      vfds:
        - tag: LEVEL-RB
          blocks:
            - { type: Transducer, tag: RADAR }
            - { type: AI, tag: LT-602, unit: 1010, measurement: { value: 7.4, swing: 0.2 } }
        - tag: TEMP-RB
          blocks:
            - { type: AI, tag: TT-602, unit: 1001, measurement: { value: 31, swing: 1 } }
