import type { BusDriver, CommunicationChannel, Transaction, TransactionRequest } from "../sdk";

/**
 * The driver for a bus whose DTM gives a whole channel. Such a channel does not say what reads, so only the services
 * whose names start with Read count as reads.
 * @param current Gives the DTM's channel, which it may make anew when its settings change.
 */
export function channelDriver(first: CommunicationChannel, current: () => Promise<CommunicationChannel>): BusDriver {
  return {
    get maxConnections() {
      return first.maxConnections;
    },
    ready: async (access) => (await current()).validateAccess(access),
    validateScan: async (range) => (await current()).validateScan(range),
    scan: async (range, observer) => (await current()).scan(range, observer),
    async stageAddress(request) {
      const channel = await current();
      await channel.validateSetAddress(request);
      return { send: () => channel.setAddress(request) };
    },
    async connect(request) {
      const channel = await current();
      const response = await channel.connect(request);
      const { communicationReference: reference } = response;
      let aborted = false;
      return {
        response,
        prepare({ onlyAsks, ...transaction }: TransactionRequest): Transaction {
          const { service, slot, index, subslot, api = response.api } = transaction;
          const send = (): ReturnType<CommunicationChannel["transact"]> => channel.transact(reference, transaction);
          if (service.startsWith("Read")) return { effect: "read", send };
          return {
            send,
            mailbox: slot === undefined || index === undefined ? undefined : { slot, index, subslot, api },
          };
        },
        abort() {
          aborted = true;
          return channel.abort(reference);
        },
        close: () => (aborted ? undefined : channel.disconnect(reference)),
      };
    },
  };
}
