"""What vendors call their columns and contracts. Any other heading can be named in ``columns``.

Headings are written as :func:`plain_name` leaves them. A bar separates ranks: a file's best rank
counts, and two different columns of that rank are a doubt.
"""

import re

from mgcore._support.sheet import plain_name

QUOTES = {
    "strike": "strike strikes strikeprice exerciseprice basispreis | k | strikepr strkpric",
    "moneyness": "moneyness",
    "spot": "spot spotprice s s0 underlyingprice underlyinglast stockprice indexlevel | indexspot "
    "underlyingvalue underlyingspot undrlygpric activeunderlyingprice | underlyingclose",
    "spot_bid": "underlyingbid1545 | underlyingbid | underlyingbideod",
    "spot_ask": "underlyingask1545 | underlyingask | underlyingaskeod",
    "forward": "forward forwardprice fwd | futureprice futuresprice",
    "maturity": "maturity t tau ttm years maturityyears timetomaturity timetoexpiry tenor term "
    "yearstoexpiry yearstomaturity laufzeit | texp",
    "expiry": "expiry expiration expirationdate expirydate expiredate expdate exdate exp "
    "maturitydate verfall verfallstag verfallsdatum falligkeit | expirydt xprydt",
    "days": "days dte daystoexpiry daystoexpiration daystomaturity maturitydays expirydays tage",
    "date": "date quotedate tradedate valuationdate asof datum | datadate asofdate businessdate "
    "pricingdate tradingday traddt quotedatetime | effectivedate pricedate snapshotdate",
    "stamp": "timestamp | datetime | quotetime",
    "traded": "lasttradedate",
    "underlying": "underlyingsymbol | underlying | ticker | tckrsymb | secid | basiswert | market",
    "root": "root | optionroot",
    "symbol": "contractsymbol optionsymbol contract contractname | symbol",
    "rate": "rate r interestrate riskfreerate riskfree zerorate zins zinssatz",
    "dividend": "dividend q dividendyield divyield",
    "kind": "kind type optiontype cp cpflag callput putcall right typ | optiontyp optntp",
    "bid": "bid bidprice bestbid geld | bid1545 | bideod closebid closingbid pxbid bidpx",
    "ask": "ask askprice offer bestoffer brief | ask1545 | askeod closeask closingask pxask askpx "
    "bestask offerprice",
    "bid_vol": "bidiv ivbid bidimpliedvol bidimpliedvolatility bidvolatility",
    "ask_vol": "askiv ivask askimpliedvol askimpliedvolatility askvolatility",
    "implied_vol": "impliedvol iv impliedvolatility implvol implvolatility impvol volatility "
    "sigma ivol vola implizitevolatilitat | impliedvolatility1545 markiv",
    "price": "price optionprice premium mid midprice mark settle settlement settlementprice preis "
    "| settlepr sttlmpric | marketprice markprice",
    "last": "last lastprice lastsale close | ltp clspric",
}
#: The fields that calls and puts have apiece where they stand side by side.
PER_SIDE = ("bid", "ask", "bid_vol", "ask_vol", "implied_vol", "price", "last")
#: The fields that say when an option ends, as a count of days or years, a tenor or a date.
TIMES = ("days", "maturity", "expiry")
_NO_PRICE = "^(?!.*(size|sz|qty|quant|amount|vol|iv|exch|time|date|under|spot|yield|count|spread))"
#: Words that suggest a field in any other heading. They count only if the cells fit that field.
HINTS = {
    "bid": _NO_PRICE + r"(?!.*\bask\b).*\bbid\b",
    "ask": _NO_PRICE + r"(?!.*\bbid\b).*\bask\b",
    "price": "^(calls?|puts?)$",
    "strike": r"\bstrike( price)?$",
    "spot": r"^(underlying|spot)\b.* (price|last)$|^price of underlying",
    "forward": "^impl(ied)? (fwd|forward)$",
    "rate": r"\brisk ?free|\binterest rate",
    "expiry": r"\b(expir|maturit)(?!.*\b(type|code|month|year|id|flag)$)",
    "traded": r"\blast (day )?traded?\b(?! (price|size|qty|quantity|volume))",
    "symbol": r"\b(symbol|ticker)$",
}

HISTORY_DATE = (
    "date datum data day tag time datetime timestamp observationdate tradedate handelstag"
)
HISTORY_VALUE = (
    "close closelast closeprice closingprice schluss schlusskurs zamkniecie | adjclose "
    "adjustedclose | last lastprice letzter letzterkurs zuletzt price kurs indexvalue value wert "
    "pxlast"
)

KINDS = dict.fromkeys(["c", "call", "calls", "ce", "ca"], "call")
KINDS |= dict.fromkeys(["p", "put", "puts", "pe", "pa"], "put")
KINDS |= {
    "认购": "call",
    "认沽": "put",
    "買權": "call",
    "賣權": "put",
    "コール": "call",
    "プット": "put",
}
FUTURES = ("xx", "f", "fut", "future", "futures")
#: Cboe's roots that settle at the close, each with its index, whose own root settles at the open.
EVENING_ROOTS = {"SPXW": "SPX", "SPXQ": "SPX", "SPXPM": "SPX", "NDXP": "NDX", "RUTW": "RUT"}

#: How each month starts in English, German, French, Spanish, Italian, Portuguese and Dutch.
MONTHS = (
    "jan ene gen", "feb fev", "mar mae mrz maa mrt", "apr avr abr", "may mai mag mei",
    "jun juin giu", "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov",
    "dec dez dic",
)  # fmt: skip


def kind_of(cell: str) -> str | None:
    """Whether a cell says "call" or "put": by a code, or by a word as in "European call"."""
    words = set(re.findall("[a-z]+|[0-9]", cell.lower()))
    named = words & {"call", "put"}
    if len(named) == 1 and all(map(str.isalpha, words)):
        return named.pop()
    return KINDS.get(plain_name(cell) or cell.strip())


#: The field that each heading of a table of quotes names, and its rank there, 0 for the best.
FIELDS = {
    heading: (name, n)
    for name, ranks in QUOTES.items()
    for n, rank in enumerate(ranks.split("|"))
    for heading in rank.split()
}
