"""Market data: the packaged figures, the volatility index, and readers for people's files.

``read_quotes`` makes one pass through five stages. No stage calls or returns to another.

    load      _support.sheet             a file or a DataFrame becomes rows of text
    name      layouts, columns, sides,   the rows become a table of fields, one quote to a row
              grids, titles
    convert   selection, fields, cells   the text of one underlying becomes numbers and dates
    compare   witnesses, values          of two fields that say one thing, the more reliable stays
    screen    screening, parity,         each quote gets a forward and a volatility,
              arbitrage                  or the reason why it has none
"""
