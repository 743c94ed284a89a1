version: 1
profibus:
  baud: 500000
  stations:
    - address: 3
      gsd: station-3.gsd
      inputs: 00 00
      pa: false
    - address: 5
      gsd: station-5.gsd
      inputs: 00 00 00 00 00
      pa: false
    - address: 6
      gsd: station-6.gsd
      inputs: 00 00 00 00 00
      pa: false
      faults:
        extDiag: 42 02 81 41 A6
    - address: 7
      gsd: station-7.gsd
      inputs: 00 00 00 00 00 00 00 00 00
      pa: false
    - address: 10
      gsd: station-10.gsd
      inputs: 00 00 00 00
      pa: false
    - address: 20
      gsd: station-20.gsd
      inputs: 41 AF 9F 89 80
      pa: false
    - address: 21
      gsd: station-21.gsd
      inputs: 41 AC 00 00 80 03 80
      pa: false
    - address: 23
      gsd: station-23.gsd
      inputs: 42 35 D2 DF 80 3C D4 C0 D0 80
      pa: false
    - address: 30
      gsd: station-30.gsd
      inputs: 42 9E 6B 66 80
      pa: false
