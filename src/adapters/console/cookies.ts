import type { Context } from 'koa';
import { hmac, sameDigest } from '../../domain/digest.js';
import type { Instant } from '../../domain/time.js';
import { MINUTE } from '../../domain/time.js';
import type { Cipher } from '../../ports/outbound/cipher.js';
import type { Random } from '../../ports/outbound/random.js';

const SIGN_IN_PURPOSE = 'console sign-in';
const SIGN_IN_LIFETIME = 10 * MINUTE;

/** What a browser keeps while it is at the provider. */
interface SignIn {
  readonly checks: string;
  readonly next?: string;
  readonly expiresAt: Instant;
}

/** The console's own cookies, which have nothing to do with a customer's. */
export class Cookies {
  private readonly name: string;
  private readonly options: { path: string; secure: boolean; httpOnly: true; sameSite: 'lax'; overwrite: true };
  /** The secret of a session. Before sign-in it is only a random value, to which the sign-in form is tied. */
  secret: string | undefined;

  constructor(
    private readonly ctx: Context,
    { protocol, pathname }: URL,
    private readonly tools: { readonly cipher: Cipher; readonly random: Random },
  ) {
    const secure = protocol === 'https:';
    // The prefix keeps a sibling subdomain from planting the cookie. Browsers allow it only with the root path.
    const ownsHost = secure && pathname === '/console';
    this.name = ownsHost ? '__Host-espi_console' : 'espi_console';
    this.options = { path: ownsHost ? '/' : pathname, secure, httpOnly: true, sameSite: 'lax', overwrite: true };
    // The public URL says whether the browser is on https; the last hop, from a proxy, may well be plain.
    if (secure) ctx.cookies.secure = true;
    this.secret = ctx.cookies.get(this.name) || undefined;
  }

  setSecret(secret: string | undefined): void {
    this.secret = secret;
    this.ctx.cookies.set(this.name, secret ?? null, this.options);
  }

  /** Only a page of ours can put this in a form, because no other site can read the cookie that it is made from. */
  formToken(): string {
    if (!this.secret) this.setSecret(this.tools.random.secret());
    return hmac(String(this.secret), 'form');
  }

  isOwnForm(form: URLSearchParams): boolean {
    const isFromElsewhere = !['', 'same-origin', 'none'].includes(this.ctx.get('sec-fetch-site'));
    return this.secret !== undefined && !isFromElsewhere && sameDigest(this.formToken(), form.get('csrf') ?? '');
  }

  keepSignIn(signIn: Omit<SignIn, 'expiresAt'>, now: Instant): void {
    const sealed = this.tools.cipher.seal(
      SIGN_IN_PURPOSE,
      JSON.stringify({ ...signIn, expiresAt: now + SIGN_IN_LIFETIME }),
    );
    this.ctx.cookies.set(`${this.name}_sign_in`, sealed, this.options);
  }

  takeSignIn(now: Instant): SignIn | undefined {
    const opened = this.tools.cipher.open(SIGN_IN_PURPOSE, this.ctx.cookies.get(`${this.name}_sign_in`) ?? '');
    this.ctx.cookies.set(`${this.name}_sign_in`, null, this.options);
    const signIn: SignIn | undefined = opened && JSON.parse(opened.text);
    return signIn && now < signIn.expiresAt ? signIn : undefined;
  }
}
