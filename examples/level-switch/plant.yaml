version: 1
profibus:
  baud: 500000
  stations:
    - address: 8
      gsd: LEVEL.gsd
      records:
        # A delay of 25 tenths of a second, and the check byte.
        - { slot: 1, index: 10, data: 00 19 e6 }
