import express, { type Express, type RequestHandler, type Router } from "express";
import type { Frame } from "../../frame/frame";
import { FieldframeError } from "../../src/base/errors";
import { packagePath } from "../../src/base/package";
import { RegisterRoutes } from "./generated/routes";
import { guardedRoutes } from "./guard";
import { problemHandler } from "./problem";
import { sameOrigin } from "./same-origin";

export interface AppOptions {
  /** The service listens on a loopback address alone. */
  loopbackOnly: boolean;
}

export function createApp(frame: Frame, { loopbackOnly }: AppOptions): Express {
  const app = express();
  app.locals.frame = frame;
  app.disable("x-powered-by").disable("etag");
  app.use(sameOrigin(loopbackOnly));
  RegisterRoutes(guardedRoutes(app, frame.tokens));
  app.get("/openapi.json", (_request, response) => response.sendFile("openapi.json", { root: packagePath() }));
  app.use("/docs", swaggerUi());
  app.get("/", (_request, response) => response.redirect("/docs/"));
  app.use(({ method, path }) => {
    throw new FieldframeError("route.notFound", `There is no route ${method} ${path}. /docs lists them.`);
  });
  app.use(problemHandler);
  return app;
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
