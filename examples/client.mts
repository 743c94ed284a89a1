// The typed client: scans a bus, and prints one value of each PA device.
//
//   npx tsc --module node16 --target es2023 --skipLibCheck examples/client.mts
//   node examples/client.mjs http://127.0.0.1:6245 demo dp1
import { createFieldframeClient } from "fieldframe/client";

const [baseUrl, project = "demo", bus = "dp1"] = process.argv.slice(2);
const client = createFieldframeClient({ baseUrl, token: process.env.FIELDFRAME_TOKEN });

const scan = await client.POST("/v1/projects/{project}/nodes/{node}/scans", {
  params: { path: { project, node: bus } },
  body: { adopt: true },
});
if (!scan.data?.result) throw new Error(scan.error?.detail ?? scan.data?.error?.detail);

for (const { node, tag } of scan.data.result.stations) {
  if (node === undefined) continue;
  const { data } = await client.GET("/v1/projects/{project}/nodes/{node}/device/parameters/{id}", {
    params: { path: { project, node, id: "AnalogInputFB.1.OUT" } },
  });
  if (data) console.log(node, tag, data.value, data.unit);
}
