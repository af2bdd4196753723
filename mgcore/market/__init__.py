"""Market data: the packaged figures, the volatility index, and readers for people's files.

``read_quotes`` makes one pass through five stages. No stage calls or returns to another.

    load      _support.sheet             a file or a DataFrame becomes rows of text
    name      layouts, columns, sides,   the rows become a table of fields, one quote to a row
              grids, titles
    convert   selection, fields, cells   the text of one underlying becomes numbers and dates
    compare   witnesses, kinds, clocks,  of two fields that say one thing, the more reliable stays
              values, units
    screen    screening, parity, rates,  each quote gets a forward and a volatility,
              arbitrage                  or the reason why it has none

``read_history`` shares the first stage, and finds its column with ``series``.

There will always be another layout, so the readers keep two promises in place of a rule for each.

No wrong number. A file often says one thing twice. Cells outrank headings, the more reliable
witness is taken, and a note names any that disagrees. From the most reliable to the least:

    maturity  a named column; the contract; the expiry date; a count of days or years
    day       ``date``; a column of dates; the title; the latest trade
    kind      a named column; the side of the table; the contract; a column of kinds; two codes
              that the prices explain; the slope of the prices; a mark in the headings
    value     ``values``; bid and ask; a named column; the volatility; the price; the last trade.
              A price must fit the strikes, and one that obeys parity outranks a volatility.
    rate      ``rate``; the slope of parity, where it rules the file's rate out; the file's
    forward   ``rate`` and ``dividend`` together; parity; the file's forward, or its rate and yield

Advice that works. A refusal names a cause only if that was established, and otherwise what was
seen. It names an argument only if that can help, and without one ``errors.way_out`` ends it on the
table of our own columns. ``tests/market/test_advice.py`` follows each piece of advice.
"""
