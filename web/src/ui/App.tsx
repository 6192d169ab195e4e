/** The frame around every screen, and which one is shown. */

import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Shopfront } from "../../generated/types";
import { Node } from "../chain/node";
import { desk } from "../desk";
import type { Quote } from "../flows/buy";
import { Problem } from "../problem";
import { refreshProviders } from "../providers";
import type { Session } from "../session";
import { isLasting, type Vault } from "../vault";
import { Account } from "./Account";
import { Add } from "./Add";
import { Checkout } from "./Checkout";
import { Cover } from "./Cover";
import { Covers } from "./Covers";
import { useEnquiry } from "./enquiry";
import { go, useLoaded, useRoute } from "./hooks";
import mark from "./mark.svg";
import { Panels } from "./Panels";
import { Title, Trouble } from "./parts";
import { Price } from "./Price";
import { Receipt } from "./Receipt";
import { Restore } from "./Restore";
import { resumeAll, Underway } from "./Underway";
import { Unlock } from "./Unlock";

const TABS = [
  { name: "Get a price", to: "", has: /^(|price|buy)$/ },
  { name: "Your covers", to: "covers", has: /^(covers|add$)/ },
  { name: "Account", to: "account", has: /^(account|restore)$/ },
];

function Frame({ catalogue, children }: { catalogue?: Shopfront; children: ComponentChildren }) {
  const route = useRoute();
  return (
    <>
      <header>
        {typeof catalogue?.pretend_now === "number" && (
          <p class="practice">
            Practice only. The money is not real, and the covers are for days that are over.
          </p>
        )}
        <div class="bar">
          <span class="brand">
            <img src={mark} alt="" width="32" height="32" />
            {catalogue?.name}
          </span>
          <nav aria-label="Main">
            {TABS.map(({ name, to, has }) => (
              <a key={to} href={`#/${to}`} aria-current={has.test(route) ? "page" : undefined}>
                {name}
              </a>
            ))}
          </nav>
        </div>
      </header>
      <main class="stack">{children}</main>
      <footer>
        Only the insurer and the providers of sunlight data are told where your panels are. Accounts, amounts
        and claims are public, and what is paid, and when, can hint at your region and your dates. This runs
        on Parasol, which has not been audited.
      </footer>
    </>
  );
}

function Shop({ catalogue }: { catalogue: Shopfront }) {
  const [route, enquiry] = [useRoute(), useEnquiry(catalogue)];
  const node = useMemo(() => new Node(catalogue.node, catalogue.genesis), [catalogue]);
  const { quote } = enquiry;
  const [session, setSession] = useState<Session>();
  const [, setChanges] = useState(0);

  const open = (vault: Vault) => {
    const opened = { catalogue, node, vault };
    vault.onChange = () => setChanges((count) => count + 1);
    setSession(opened);
    resumeAll(opened);
    void isLasting();
    // The next visit tries again.
    refreshProviders(opened).catch(() => undefined);
  };
  const show = (quoted: Quote) => {
    enquiry.take(quoted);
    go("price");
  };

  const screen = () => {
    const [place, id] = route.split("/");
    if (place === "receipt") return <Receipt key={id} catalogue={catalogue} node={node} link={id ?? ""} />;
    if (place === "price" && quote)
      return <Price catalogue={catalogue} node={node} quote={quote} onOrdered={enquiry.close} />;
    if (place === "restore") return <Restore vault={session?.vault} onOpen={open} />;
    if (place !== "covers" && place !== "account" && place !== "add" && (place !== "buy" || !quote)) {
      return <Panels catalogue={catalogue} enquiry={enquiry} onQuote={show} />;
    }
    if (!session) return <Unlock key={place} isAdding={place === "buy" || place === "add"} onOpen={open} />;
    if (place === "buy" && quote)
      return <Checkout session={session} quote={quote} onDrafted={enquiry.close} />;
    if (place === "account") return <Account session={session} />;
    if (place === "add") return <Add session={session} />;
    const kept = session.vault.contents.policies.find((it) => it.id === id);
    return kept ? (
      <Cover key={id} session={session} kept={kept} onQuote={show} />
    ) : (
      <Covers session={session} />
    );
  };
  return (
    <>
      <Underway />
      {screen()}
    </>
  );
}

async function start(): Promise<Shopfront> {
  if (!isSecureContext)
    throw new Problem("This page was not opened over HTTPS.", "Enter nothing here. Tell the insurer.");
  return desk.catalogue();
}

export function App() {
  const { value: catalogue, problem } = useLoaded(start, []);
  return (
    <Frame catalogue={catalogue}>
      {catalogue && <Shop catalogue={catalogue} />}
      {problem && (
        <>
          <Title>This page cannot start</Title>
          <Trouble problem={problem} />
        </>
      )}
    </Frame>
  );
}
