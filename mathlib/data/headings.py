"""What the headings of price files mean, in the languages that downloads come in."""

from __future__ import annotations

import re
import unicodedata


def plain(text: str) -> str:
    """The text in lower case and without accents."""
    letters = unicodedata.normalize("NFD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", bare)


def words(label: str) -> str:
    """The words of a heading, so that "Adj Close", "adj_close" and "AdjClose" are alike."""
    apart = plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label))
    apart = re.sub(r"(adj|adjusted|prev)(?=c)|close(?=adj|unadj)", r"\g<0> ", apart)
    return " ".join(re.findall(r"[^\W\d_]+|%", apart))


def _any_of(*lines: str) -> re.Pattern[str]:
    """Finds these words; * stands for any ending. East Asian words have no spaces around them."""
    terms = plain(" ".join(lines)).replace("*", r"\w*").split()
    return re.compile("|".join(t if t >= "\u3000" else rf"(?<!\w){t}(?!\w)" for t in terms))


DATE = _any_of(
    "date dates datetime timestamp time period year datum fecha data tarih дата 日付 日期 날짜 일자"
)
TIME = _any_of("time hhmm* zeit uhrzeit heure hora ora czas время 时间 時間 時刻 시간")
ADJUSTED = _any_of(
    "adj adjusted bereinigt* ajust* aggiustat* rettificat* скорр* 調整 调整 复权 復權 還原 수정"
)
UNADJUSTED = _any_of(r"unadj* (un|non|not)\sad?just* unbereinigt* 不复权 未复权 調整前")
CLOSE = _any_of(
    "close closing schluss schlusskurs clôture cierre chiusura fechamento fecho slot slotkoers",
    "zamknięcie kapanış stängning* slutkurs sluttkurs lukkekurs закр* 終値 收盘 收盤 종가",
    "clot prccd prccm",
)
LAST = _any_of("last zuletzt letzter dernier último ostatnio şimdi senaste laatste")
PRICE = _any_of(
    "price prc kurs preis cours prix precio preço prezzo koers cena fiyat цена курс",
    "价格 價格 価格 가격 净值 淨值 基準価額 nav",
)
RETURN = _any_of(
    "return returns ret rtn rendite rendement rendimiento доходность 收益率 収益率 수익률"
)
VOLUME = _any_of("volume* vol qty quantity wolumen umsatz hacim объ* 出来高 成交量 거래량")
NOT_THE_CLOSE = _any_of(
    "size time date year week change chg pct percent % prev previous prior pre yesterday",
    "open opening high low bid ask max min vortag* eröffnung* hoch tief veille précédent* ouv*",
    "haut bas anterior apertura abertura máxim* mínim* otwarci* откр* макс* мин* изм* пред*",
    "前日 前收 昨 开盘 開盤 始値 最高 最低 高値 安値 涨跌 漲跌 전일 시가 고가 저가",
)
SIZE = _any_of(r"cap capitali* mcap mv market\svalue turnover shares shrout 市值 時価 成交额")
KNOWN = re.compile(
    "|".join(one.pattern for one in (CLOSE, LAST, PRICE, RETURN, VOLUME, NOT_THE_CLOSE))
)
# Whole headings, for a date or a time of day that is spread over several columns.
PARTS = {
    "year": _any_of("y yy yyyy yr year jahr année año anno год 年 년"),
    "month": _any_of("m mm mo mon mth mnth month monat mois mes mese месяц 月 월"),
    "day": _any_of("d dd dy day date tag jour día giorno день 日 일"),
    "hour": _any_of("h hh hr hour"),
    "minute": _any_of("mi min minute"),
    "second": _any_of("s ss sec second"),
}
TICKER = _any_of("ticker symbol isin permno")
TOTAL = _any_of("total totals sum mean average median min max count")
