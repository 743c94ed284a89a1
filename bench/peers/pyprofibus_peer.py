"""Measures pyprofibus through its public interface, and prints the result as JSON."""
import json
import os
import sys
import tempfile
import time

import pyprofibus
from pyprofibus.gsd.parser import GsdParser


def parse(folder):
    start = time.perf_counter()
    for name in sorted(os.listdir(folder)):
        try:
            GsdParser.fromFile(os.path.join(folder, name))
        except Exception:  # A file that it refuses has still taken its time.
            pass
    return {"ms": 1000 * (time.perf_counter() - start)}


def exchange(port, baud, seconds, gsd, *addresses):
    sections = [f"[PROFIBUS]\ndebug=0\n[PHY]\ntype=serial\ndev={port}\nbaud={baud}\n[DP]\nmaster_class=1\nmaster_addr=2\n"]
    for address in addresses:
        sections.append(
            f"[SLAVE_{address}]\nname=s{address}\naddr={address}\ngsd={gsd}\nwatchdog_ms=300\n"
            "module_0=2 bytes each way\ninput_size=2\noutput_size=2\n"
        )
    with tempfile.NamedTemporaryFile("w") as file:
        file.write("".join(sections))
        file.flush()
        config = pyprofibus.PbConf.fromFile(file.name)
    master = config.makeDPM()
    for slave in config.slaveConfs:
        master.addSlave(slave.makeDpSlaveDesc())
    master.initialize()
    outputs = bytearray(2)
    for slave in master.getSlaveList():
        slave.setMasterOutData(outputs)

    def run(duration):
        count, end = 0, time.perf_counter() + duration
        while time.perf_counter() < end:
            slave = master.run()
            if slave and slave.getMasterInData() is not None:
                slave.setMasterOutData(outputs)
                count += 1
        return count

    run(2)
    cpu = time.process_time()
    count = run(float(seconds))
    result = {"perSecond": count / float(seconds), "cpuUs": 1e6 * (time.process_time() - cpu) / count}
    master.destroy()
    return result


print(json.dumps({"parse": parse, "exchange": exchange}[sys.argv[1]](*sys.argv[2:])))
