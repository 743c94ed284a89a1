import { Readable } from "node:stream";
import { Controller } from "@tsoa/runtime";
import type { Request } from "express";
import type { NamedFile } from "../../frame/catalogue/archive";
import type { Frame } from "../../frame/frame";
import type { Job } from "../../frame/jobs";
import type { NodeHandle } from "../../frame/node-handle";
import type { Conditions } from "../../frame/project/project";
import { asBuffer, NO_BYTES } from "../../src/base/bytes";
import { FieldframeError } from "../../src/base/errors";
import { tokenOf } from "./guard";

const MAX_WAIT_SECONDS = 3600;

/** What the controllers share: the frame, and the headers that mean the same on every route. */
export abstract class FrameController extends Controller {
  constructor(
    protected readonly frame: Frame,
    protected readonly request: Request,
  ) {
    super();
  }

  protected get conditions(): Conditions {
    return { ifMatch: this.request.get("If-Match"), lockToken: this.request.get("Lock-Token") };
  }

  protected node(project: string, node: string): NodeHandle {
    return this.frame.node(project, node, this.conditions);
  }

  /** Answers with a node's stored data, under the node's ETag. */
  protected tagged<T>(node: NodeHandle, read: () => T): T {
    // Taken first: a tag that is older than the data can only make a later change fail safely.
    this.setHeader("ETag", node.etag);
    return read();
  }

  protected uploaded(): Uint8Array {
    const body: unknown = this.request.body;
    const bytes = Buffer.isBuffer(body) ? body : NO_BYTES;
    if (!this.request.is("multipart") || bytes[0] !== 0x2d) return bytes;
    throw new FieldframeError(
      "request.invalid",
      "Send the file itself as the body, not a form: curl --data-binary @FILE.",
    );
  }

  protected file({ filename, bytes }: NamedFile, type = "application/octet-stream"): Readable {
    this.request.res!.attachment(filename.replace(/\p{C}/gu, "_"));
    return this.content(bytes, type);
  }

  protected content(bytes: Uint8Array, type: string): Readable {
    this.request.res!.type(type);
    this.setHeader("X-Content-Type-Options", "nosniff");
    return Readable.from(asBuffer(bytes));
  }

  protected created(path: string): void {
    this.setStatus(201);
    this.setHeader("Location", path);
  }

  /** 202 with a job that is running, or 200 with one that has ended within the time that the client will wait. */
  protected async started<Result>(starting: Promise<Job<Result>>): Promise<Job<Result>> {
    const job = await this.awaited(await starting);
    this.setStatus(job.state === "running" ? 202 : 200);
    this.setHeader("Location", `/v1/jobs/${job.id}`);
    return job;
  }

  /** With `Prefer: wait=SECONDS`, the job as it is when it has ended or the time is up. */
  protected async awaited<Result>(job: Job<Result>): Promise<Job<Result>> {
    const seconds = /(?:^|[,;\s])wait\s*=\s*"?(\d+)/i.exec(this.request.get("Prefer") ?? "")?.[1];
    if (seconds === undefined) return job;
    const ended = await this.frame.jobs.wait(job.id, Math.min(Number(seconds), MAX_WAIT_SECONDS));
    // The token may have been revoked during the wait.
    this.frame.tokens.authenticate(tokenOf(this.request));
    return ended as Job<Result>;
  }
}
