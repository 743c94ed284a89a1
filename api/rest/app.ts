import express, { type Express, type RequestHandler, type Router } from "express";
import { type Logger, pino } from "pino";
import type { Frame } from "../../frame/frame";
import { FieldframeError } from "../../src/base/errors";
import { packagePath } from "../../src/base/package";
import { webConsole } from "../web/serve";
import { RegisterRoutes } from "./generated/routes";
import { guardedRoutes } from "./guard";
import { connectionLimit, DEFAULT_RATE, rateLimit } from "./limits";
import { logRequests } from "./log";
import { Metrics } from "./metrics";
import { problemHandler } from "./problem";
import { sameOrigin } from "./same-origin";

export interface AppOptions {
  /** The service listens on a loopback address alone. */
  loopbackOnly: boolean;
  /** Requests a second from one address. */
  rateLimit?: number;
  log?: Logger;
}

export function createApp(
  frame: Frame,
  { loopbackOnly, rateLimit: rate = DEFAULT_RATE, log = pino({ level: "error" }, process.stderr) }: AppOptions,
): Express {
  const app = express();
  const metrics = new Metrics(frame);
  Object.assign(app.locals, { frame, metrics });
  app.disable("x-powered-by").disable("etag");
  app.use(metrics.measure, logRequests(log), connectionLimit(), rateLimit(rate), sameOrigin(loopbackOnly));
  RegisterRoutes(guardedRoutes(app, frame.tokens));
  app.get("/openapi.json", (_request, response) => response.sendFile("openapi.json", { root: packagePath() }));
  app.use("/docs", swaggerUi());
  app.use(webConsole());
  app.use(({ method, path }) => {
    throw new FieldframeError("route.notFound", `There is no route ${method} ${path}. /docs lists them.`);
  });
  app.use(problemHandler);
  return app;
}

/** Answers while there is no frame, so that a load balancer and a user see why. */
export function standbyApp(reason: () => string): Express {
  const refuse: RequestHandler = () => {
    throw new FieldframeError("frame.standby", reason());
  };
  return express().disable("x-powered-by").use(refuse, problemHandler);
}

/** Loaded when it is first asked for, since most services never are. */
function swaggerUi(): RequestHandler {
  let router: Promise<Router> | undefined;
  const load = async (): Promise<Router> => {
    const { default: ui } = await import("swagger-ui-express");
    const options = { customSiteTitle: "Fieldframe", swaggerOptions: { url: "/openapi.json", validatorUrl: null } };
    return express.Router().use(ui.serveFiles(undefined, options)).get("/", ui.setup(undefined, options));
  };
  return async (request, response, next) => (await (router ??= load()))(request, response, next);
}
