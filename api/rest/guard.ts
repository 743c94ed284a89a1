import express, { type Request, type RequestHandler, type Router } from "express";
import { actAs, requireLevel } from "../../frame/access/caller";
import type { Tokens } from "../../frame/access/tokens";
import { FieldframeError, messageOf } from "../../src/base/errors";
import { levelOf } from "./levels";
import { MAX_UPLOAD_BYTES, uploadLimit } from "./limits";

const METHODS = ["get", "post", "put", "patch", "delete"] as const;
const SMALL_BODY = 16_384;
/** The routes whose body is a file. */
const UPLOADS = /\/(device-types|imports|definition-drafts|fdt\/{service})$/;

// The content type is not looked at, since curl sends a form's unless it is told otherwise.
const raw: RequestHandler = express.raw({ type: () => true, limit: MAX_UPLOAD_BYTES });
const anyJson: RequestHandler = express.json({ type: () => true, limit: "1mb" });

/** A small body in UTF-8 is read directly, since the general parser costs more than the parsing. */
const json: RequestHandler = (request, response, next) => {
  const length = Number(request.headers["content-length"]);
  const plain = !request.headers["content-encoding"] && !request.headers["content-type"]?.includes("charset");
  if (!plain || !(length > 0 && length < SMALL_BODY)) {
    anyJson(request, response, next);
    return;
  }
  const chunks: Buffer[] = [];
  request
    .on("data", (chunk: Buffer) => chunks.push(chunk))
    .on("end", () => {
      try {
        request.body = JSON.parse(
          Buffer.concat(chunks)
            .toString()
            .replace(/^\ufeff/, ""),
        ) as unknown;
      } catch (error) {
        next(new FieldframeError("request.invalid", `The body is no JSON: ${messageOf(error)}.`));
        return;
      }
      next(
        typeof request.body === "object" && request.body
          ? undefined
          : new FieldframeError("request.invalid", "The body must be a JSON object."),
      );
    });
};

/** A header that holds no bearer token is refused, so that it never passes for a request without one. */
export function tokenOf({ headers: { authorization } }: Request): string | undefined {
  if (authorization === undefined) return undefined;
  const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
  if (token !== undefined) return token;
  throw new FieldframeError(
    "access.unauthenticated",
    "The Authorization header must be Bearer TOKEN. For a service without tokens, leave it out.",
  );
}

function refusalOf(request: Request, tokens: Tokens): unknown {
  try {
    tokens.authenticate(tokenOf(request));
    return undefined;
  } catch (error) {
    return error;
  }
}

/** A router on which no route can be added without its check of token and level. No body is read before that. */
export function guardedRoutes(router: Router, tokens: Tokens): Router {
  const admit = uploadLimit();
  const file: RequestHandler = (request, response, next) =>
    admit(request, response, (error?: unknown) => (error ? next(error) : raw(request, response, next)));
  const add = (method: (typeof METHODS)[number]) =>
    function (route: string, ...handlers: RequestHandler[]): void {
      const path = route.replace(/:(\w+)/g, "{$1}");
      const usual = levelOf(method, path);
      const named = /{(method|service)}$/.exec(path)?.[1];
      const parse = method === "post" && UPLOADS.test(path) ? file : json;
      const guard: RequestHandler = (request, response, next) => {
        const level =
          named === undefined
            ? usual
            : levelOf(
                method,
                path.replace(/{\w+}$/, () => String(request.params[named])),
              );
        response.locals.route = path;
        const user = level === "none" ? undefined : tokens.authenticate(tokenOf(request));
        response.locals.user = user?.name;
        if (level !== "none") actAs(user, () => requireLevel(level, `${request.method} on this route`));
        parse(request, response, (error?: unknown) => {
          // A client may hold its body back until its token has been revoked.
          const refusal = level !== "none" && request.body !== undefined ? refusalOf(request, tokens) : undefined;
          // Reading the body has left the caller's context, so it is entered again.
          actAs(user, () => next(refusal ?? error));
        });
      };
      router[method](route, guard, ...handlers);
    };
  return Object.fromEntries(METHODS.map((method) => [method, add(method)])) as unknown as Router;
}
