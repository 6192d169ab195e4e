/** What has been typed about a roof, and its price. Both outlive their screens, and a reload. */

import { useState } from "preact/hooks";
import type { Shopfront } from "../../generated/types";
import type { Quote } from "../flows/buy";
import { isOnRoof, readRoof, type Typed, typedOf } from "../roof";
import { recall, remember } from "../tab";

export interface Enquiry {
  typed: Typed;
  /** Always for what is typed. */
  quote?: Quote;
  change: (change: Partial<Typed>) => void;
  /** Takes a price, and the details that it is for. */
  take: (quote: Quote) => void;
  /** The price has become a draft in the vault. */
  close: () => void;
}

function recalled({ products }: Shopfront): Pick<Enquiry, "typed" | "quote"> {
  const { typed, quote } = recall();
  const product = products.find(({ name }) => name === typed?.product);
  const blank = { latitude: "", longitude: "", kw: "", value: "" };
  return {
    typed: { ...blank, ...typed, product: (product ?? products[0])?.name ?? "" },
    quote: product && quote && { ...quote, product },
  };
}

export function useEnquiry(catalogue: Shopfront): Enquiry {
  const [state, setState] = useState(() => recalled(catalogue));
  const set = (next: (typed: Typed) => typeof state) =>
    setState((before) => {
      const { typed, quote } = next(before.typed);
      remember({ typed, quote: quote && { wish: quote.wish, priced: quote.priced } });
      return { typed, quote };
    });
  const typedFor = ({ product, wish }: Quote, typed: Typed): Typed => {
    const own = readRoof(typed, catalogue.currency, isOnRoof(product)).wish;
    return JSON.stringify(own) === JSON.stringify(wish) ? typed : typedOf(wish);
  };
  return {
    ...state,
    change: (change) => set((typed) => ({ typed: { ...typed, ...change } })),
    take: (quote) => set((typed) => ({ typed: typedFor(quote, typed), quote })),
    close() {
      remember({ typed: undefined, quote: undefined });
      setState(({ typed }) => ({ typed }));
    },
  };
}
