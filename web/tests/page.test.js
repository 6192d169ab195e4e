/** Households in Chromium, against a real node, providers and desk. The weather is synthetic. */

import "./page/form.js";
import "./page/household.js";
import "./page/year.js";
import "./page/released.js";
import "./page/mishaps.js";
import "./page/desk.js";
import "./page/wallet.js";
import "./page/added.js";
// After those, since it has the desk settle whatever is over.
import "./page/transfer.js";
// Last, since it has a provider struck off.
import "./page/refunds.js";
