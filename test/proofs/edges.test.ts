import { setTimeout as pause } from "node:timers/promises";
import { cabinet, NODES } from "../support/cabinet";
import { afterTest, scratchFolder } from "../support/cleanup";
import { containing } from "../support/files";
import { describeWithServers } from "../support/needs";
import { edge, eventually, service } from "../support/processes";
import { startNats, startPostgres } from "../support/servers";
import { FULL, PATIENCE_MS, report } from "./size";

describeWithServers("under load", () => {
  test(
    "the edge, NATS, PostgreSQL and the frame are killed in turn: each is named, all resumes, and nothing is lost or done twice",
    async () => {
      const [nats, postgres, plant] = await Promise.all([startNats(), startPostgres(), cabinet()]);
      for (const server of [nats, postgres]) afterTest(() => server.close());
      const database = await postgres.database();
      const startEdge = () => edge("hall", nats.url, "--tcp", plant.tcp);
      const startFrame = () => service(scratchFolder(), "--database", database, "--nats", nats.url);
      let [hall, frame] = [await startEdge(), await startFrame()];
      let standby = await startFrame();
      await plant.addTo(frame, { edge: "hall" });

      const [writes, created, slowestMs] = [new Map(), [], {}];
      let [count, loaded, killed] = [0, true, "nothing"];
      const send = async (method, path, body) => {
        const [started, during] = [performance.now(), killed];
        const response = await fetch(frame.url + NODES + path, { method, body: JSON.stringify(body) }).catch(
          () => undefined,
        );
        const outcome = !response
          ? "noAnswer"
          : response.ok
            ? "done"
            : (await response.json().catch(() => ({ code: "noAnswer" }))).code;
        if (outcome !== "done")
          slowestMs[during] = Math.max(slowestMs[during] ?? 0, Math.round(performance.now() - started));
        await pause(outcome === "done" ? 5 : 50);
        return outcome;
      };
      const load = async (step) => {
        while (loaded) await step(++count);
      };
      const write = async (number) => {
        const data = number.toString(16).padStart(8, "0");
        writes.set(data, await send("PUT", "/io/records/0/2", { data }));
      };
      const create = async (number) =>
        (await send("POST", "", { id: `n${number}`, dtm: "profibus-master" })) === "done" && created.push(`n${number}`);
      const clients = Promise.all([load(write), load(write), load(create)]);
      afterTest(() => ((loaded = false), clients));

      const says = (method, path, body, problem) =>
        eventually(async () => expect(await frame.call(method, path, body)).toMatchObject(problem));
      const works = () => {
        const [before, nodes] = [count, created.length];
        const done = () => [...writes].some(([data, outcome]) => parseInt(data, 16) > before && outcome === "done");
        return eventually(() => expect([done(), created.length > nodes]).toEqual([true, true]));
      };
      const outputsClear = () => eventually(() => expect(plant.outputs()).toBe("0000000000"));
      const kills = {
        async edge() {
          await hall.stop("SIGKILL");
          await says("GET", "io/io", undefined, {
            status: 503,
            part: "edge",
            detail: containing('The edge "hall" is gone'),
          });
          await outputsClear();
          hall = await startEdge();
          await plant.isBackInClear(frame);
        },
        async nats() {
          await nats.kill();
          await says("GET", "io/io", undefined, { status: 503, part: "nats", detail: containing("NATS at") });
          await outputsClear();
          expect(plant.station.slave.phase).toBe("dataExchange");
          await nats.start();
          await plant.isBackInClear(frame);
        },
        async postgres() {
          await postgres.kill();
          await says(
            "PUT",
            "io/records/0/1",
            { data: "00000000" },
            { status: 503, part: "database", detail: containing("PostgreSQL at") },
          );
          // The bus does not need the store.
          expect(await frame.call("GET", "io/io")).toMatchObject({ outputs: "0100000000" });
          await eventually(() => postgres.start());
        },
        async frame() {
          expect(await standby.call("GET", "/health")).toMatchObject({ status: 503, code: "frame.standby" });
          await frame.stop("SIGKILL");
          [frame, standby] = [standby, undefined];
          await plant.isBackInClear(frame);
          standby = await startFrame();
        },
      };
      for (let round = 0; round < (FULL ? 5 : 1); round++) {
        for (const [part, kill] of Object.entries(kills)) {
          await plant.operate(frame);
          await works();
          killed = part;
          await kill();
          await works();
        }
      }
      loaded = false;
      await clients;

      const outcomes = {};
      const times = new Map();
      for (const data of plant.written) times.set(data, (times.get(data) ?? 0) + 1);
      for (const [data, outcome] of writes) {
        outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
        const allowed = outcome === "done" ? [1] : ["write.unknown", "noAnswer"].includes(outcome) ? [0, 1] : [0];
        expect({ data, outcome, asAnswered: allowed.includes(times.get(data) ?? 0) }).toMatchObject({
          asAnswered: true,
        });
      }
      const stored = async (text) => new Set((await postgres.query(database, text)).map(({ value }) => value));
      const ids = await stored("select id as value from nodes");
      const audited = await stored("select entry::json->'details'->>'data' as value from audit where kind = 'device'");
      expect([created.filter((id) => !ids.has(id)), plant.written.filter((data) => !audited.has(data))]).toEqual([
        [],
        [],
      ]);
      report({ writes: outcomes, nodes: created.length, slowestFailureMs: slowestMs });
    },
    PATIENCE_MS,
  );
});
