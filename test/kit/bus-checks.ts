import { accessOf } from "../../frame/channel/access";
import type { NodeHandle } from "../../frame/node-handle";
import type { TransactionRequest } from "../../frame/sdk";
import { hasCode, messageOf } from "../../src/base/errors";

/** No rule takes these for requests that only ask. */
const WRITES: TransactionRequest[] = (
  ["Write", "DataTransport", "WriteUserParameter", "WriteOutputData"] as const
).flatMap((service) =>
  ["00", "0000", "00000000"].map((communicationData) => ({ service, slot: 0, index: 1, communicationData })),
);

/** Checks that a bus can be kept from writing. It needs a node below the bus, and writes nothing to that device. */
export async function checkBus(node: NodeHandle, faults: string[]): Promise<void> {
  const { host } = node.project;
  const access = (): string | undefined => accessOf(host.definition(node.record), node.record.dataSet);
  const [before, [station]] = [access(), host.stations(node.id)];
  if (before === undefined || !station || !("setSettings" in (await host.instance(node.id)))) return;
  await node.update({ settings: { access: "read" } });
  try {
    if (access() !== "read")
      faults.push("Its settings do not show a change of access, so the frame cannot enforce it.");
    else
      for (const service of await passingWrites(node, station.address))
        faults.push(`Its driver declares ${service} as a read.`);
  } finally {
    await node.update({ settings: { access: before } });
  }
}

async function passingWrites(node: NodeHandle, busAddress: number | string | undefined): Promise<Set<string>> {
  const channel = await node.project.host.channel(node.id);
  const { communicationReference } = await channel.connect({ busAddress });
  const passing = new Set<string>();
  for (const request of WRITES) {
    // A sequence's time is checked after its transactions, so this one is judged and never sent.
    await channel
      .sequence(communicationReference, { transactions: [request], sequenceTime: -1 })
      .catch((error: unknown) => {
        if (hasCode(error, "request.invalid") && messageOf(error).startsWith("sequenceTime"))
          passing.add(request.service);
      });
  }
  await channel.disconnect(communicationReference);
  return passing;
}
