import { concat, NO_BYTES, u32 } from "../../src/base/bytes";
import type { Clock } from "../../src/base/clock";
import * as rpc from "../../src/profinet/rpc/packet";
import { Reassembly } from "../../src/profinet/rpc/reassembly";

export interface RpcHost {
  object: string;
  littleEndian: boolean;
  responseDelayUs: number;
  serve(opnum: number, maximum: number, blocks: Uint8Array): { status: number; blocks: Uint8Array };
}

interface Call {
  sequence: number;
  request: Reassembly;
  working?: boolean;
  response?: rpc.RpcPacket[];
}

const MAX_ACTIVITIES = 16;
const [UNKNOWN_OPNUM, UNKNOWN_INTERFACE] = [0x1c010002, 0x1c010003];

/** A device's end of connectionless RPC. A repeated call gets the stored response, and is not carried out again. */
export class RpcServer {
  private readonly calls = new Map<string, Call>();

  constructor(
    private readonly host: RpcHost,
    private readonly clock: Clock,
  ) {}

  restart(): void {
    this.calls.clear();
  }

  receive(packet: rpc.RpcPacket, transmit: (packet: rpc.RpcPacket) => void): void {
    const { littleEndian } = this.host;
    const send = (reply: rpc.RpcPacket | undefined): void => reply && transmit({ ...reply, littleEndian });
    const bare = (type: number, body = NO_BYTES): void => send({ ...packet, type, flags: 0, fragment: 0, body });
    const reject = (code: number): void =>
      bare(rpc.PacketType.reject, concat(littleEndian ? u32(code).reverse() : u32(code)));
    const known = this.calls.get(packet.activity);
    const same = known?.sequence === packet.sequence ? known : undefined;
    if (packet.type === rpc.PacketType.fack) send(same?.response?.[(packet.fragment + 1) & 0xffff]);
    else if (packet.type !== rpc.PacketType.request && packet.type !== rpc.PacketType.ping) return;
    else if (same?.response) send(same.response[0]);
    else if (same?.working) bare(rpc.PacketType.working);
    else if (packet.type === rpc.PacketType.ping) bare(rpc.PacketType.nocall);
    else if (packet.interface !== rpc.DEVICE_INTERFACE || packet.object !== this.host.object) reject(UNKNOWN_INTERFACE);
    else if (!(Object.values(rpc.Opnum) as number[]).includes(packet.opnum)) reject(UNKNOWN_OPNUM);
    else if (packet.sequence >= (known?.sequence ?? 0)) this.take(same ?? this.begin(packet), packet, send);
  }

  private begin({ activity, sequence }: rpc.RpcPacket): Call {
    const call = { sequence, request: new Reassembly() };
    this.calls.delete(activity);
    this.calls.set(activity, call);
    if (this.calls.size > MAX_ACTIVITIES) this.calls.delete(this.calls.keys().next().value!);
    return call;
  }

  private take(call: Call, packet: rpc.RpcPacket, send: (reply: rpc.RpcPacket | undefined) => void): void {
    const whole = call.request.add(packet);
    if (!whole) {
      send(call.request.fack(packet));
      return;
    }
    const { littleEndian, responseDelayUs } = this.host;
    const { first: maximum, blocks } = rpc.decodeArguments(whole);
    const result = this.host.serve(whole.opnum, maximum, blocks);
    const body = rpc.encodeArguments(result.status, maximum, result.blocks, littleEndian);
    const flags = rpc.Flag.idempotent | rpc.Flag.noFack;
    const finish = (): void => {
      call.response = rpc.fragmentsOf({ ...whole, type: rpc.PacketType.response, flags, fragment: 0, serial: 0, body });
      send(call.response[0]);
    };
    call.working = true;
    if (responseDelayUs === 0) finish();
    else this.clock.after(responseDelayUs, finish);
  }
}
