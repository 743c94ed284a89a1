import type { IocContainer, IocContainerFactory, ServiceIdentifier } from "@tsoa/runtime";
import type { Request } from "express";
import type { Frame } from "../../frame/frame";

/** A controller lives for one request. The frame comes from the app, so two apps in one process stay apart. */
export const iocContainer: IocContainerFactory<Request> = (request): IocContainer => ({
  get: <T>(controller: ServiceIdentifier<T>): T =>
    new (controller as new (frame: Frame, request: Request) => T)(request.app.locals.frame as Frame, request),
});
