import express, { type RequestHandler } from "express";
import { packagePath } from "../../src/base/package";

const POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** The console's own files need no token: all that it shows comes from the API. */
export function webConsole(): RequestHandler {
  return express.static(packagePath("dist/api/web/public"), {
    setHeaders(response) {
      response.setHeader("Content-Security-Policy", POLICY).setHeader("X-Content-Type-Options", "nosniff");
    },
  });
}
