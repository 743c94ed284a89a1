import type { CommunicationChannel } from "../sdk";
import { type Permit, requirePermitted, scope, within } from "./scope";
import { uncheckedSession } from "./sessions";

/** A write through two gateways meets three sessions that are new. */
const MAX_CHECKS = 6;

export interface ChannelUser {
  id: string;
  /** This is false for a node that has no address, and so stands for no device. */
  device: boolean;
  permit: Permit;
  /** Is told of each request, and gives the way to tell of its answer. */
  asking: () => () => void;
}

/**
 * A parent's channel, as one node uses it. Its requests are audited under that node, end when the node is moved or
 * deleted, and have the device checked again when a write of its visit meets a new session.
 */
export function nodeChannel(
  parent: CommunicationChannel,
  { id, device, permit, asking }: ChannelUser,
): CommunicationChannel {
  const asNode = <T>(call: () => Promise<T>): Promise<T> => {
    const outer = scope();
    return within(
      { permit: outer.leaving ? undefined : permit, device: outer.device ?? (device ? id : undefined) },
      async () => {
        requirePermitted();
        const answered = asking();
        const result = await call();
        answered();
        return result;
      },
    );
  };
  // The check reads the device, so it runs here, where the request holds no lane.
  const checked = async <T>(call: () => Promise<T>): Promise<T> => {
    const { recheck } = scope();
    for (let checks = 0; recheck?.node === id && checks < MAX_CHECKS; checks++) {
      try {
        return await asNode(call);
      } catch (error) {
        const session = uncheckedSession(error);
        if (session === undefined) throw error;
        await recheck.run(session);
      }
    }
    return asNode(call);
  };
  return {
    get maxConnections() {
      return parent.maxConnections;
    },
    validateAccess: (access) => parent.validateAccess(access),
    validateScan: (range) => parent.validateScan(range),
    validateSetAddress: (request) => asNode(() => parent.validateSetAddress(request)),
    connect: (request) => asNode(() => parent.connect(request)),
    transact: (reference, request) => checked(() => parent.transact(reference, request)),
    sequence: (reference, sequence) => checked(() => parent.sequence(reference, sequence)),
    disconnect: (reference) => parent.disconnect(reference),
    abort: (reference) => parent.abort(reference),
    scan: (range, observer) => parent.scan(range, observer),
    setAddress: (request) => asNode(() => parent.setAddress(request)),
  };
}
