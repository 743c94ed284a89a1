const server = require("express")()
  .get("/health", (_request, response) => response.json({}))
  .listen(0, "127.0.0.1", () => console.log(`listening on ${server.address().port}`));
