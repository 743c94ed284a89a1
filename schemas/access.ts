/** The user levels of IEC 62453-2, and the administrator. Each may do all that those before it may. */
export const USER_LEVELS = ["observer", "operator", "maintenance", "planningEngineer", "administrator"] as const;

export type UserLevel = "observer" | "operator" | "maintenance" | "planningEngineer" | "administrator";

export interface User {
  /** Of the token. It stands in the audit trail. */
  name: string;
  level: UserLevel;
}

export interface TokenInfo extends User {
  created: string;
}

export interface NewToken extends TokenInfo {
  /** It is told this once, and only its hash is kept. */
  token: string;
}
