import { Body, Delete, Get, Path, Post, Route, SuccessResponse, Tags } from "@tsoa/runtime";
import { caller } from "../../../frame/access/caller";
import type { Page } from "../../../frame/page";
import type { NewToken, TokenInfo, User } from "../../../schemas/access";
import { FrameController } from "../controller";

@Route("v1")
@Tags("Access")
export class TokensController extends FrameController {
  /** Who the caller is. In a service without tokens, everyone is a nameless administrator. */
  @Get("user")
  getUser(): User {
    return caller() ?? { name: "", level: "administrator" };
  }

  /** The tokens, without their secrets. */
  @Get("tokens")
  listTokens(): Page<TokenInfo> {
    return { items: this.frame.tokens.all, next: null };
  }

  /** Makes a token. From the first one on, every request needs one. */
  @Post("tokens")
  @SuccessResponse(201, "The only answer that has the secret")
  async addToken(@Body() body: User): Promise<NewToken> {
    const made = this.frame.tokens.add(body);
    await this.frame.audit.note({ action: "AddToken", details: { name: made.name, level: made.level } });
    this.created(`/v1/tokens/${made.name}`);
    this.setHeader("Cache-Control", "no-store");
    return made;
  }

  /** Revokes a token at once. */
  @Delete("tokens/{name}")
  async revokeToken(@Path() name: string): Promise<void> {
    this.frame.tokens.revoke(name);
    await this.frame.audit.note({ action: "RevokeToken", details: { name } });
  }
}
