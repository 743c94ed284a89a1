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

    - address: 20
      gsd: DEMOFF03.gsd
      physicalBlock: { slot: 1, index: 150 }
      identity: { orderId: DEMO-TT, serialNumber: TT-20931, softwareRevision: "3.01", tag: TT-101 }
      responseDelayMs: 10

    - address: 21
      gsd: DEMOFF04.gsd
      identity: { orderId: DEMO-POS, serialNumber: POS-7712, softwareRevision: "1.4", tag: FV-102 }
      responseDelayMs: 10

    # A spare part, fresh from its box.
    - address: 126
      gsd: DEMOFF03.gsd
      identity: { orderId: DEMO-TT, serialNumber: TT-20977, softwareRevision: "3.01" }
