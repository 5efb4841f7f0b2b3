"""The headers that are known, by what they mean. Each is written without spaces or capitals."""

from itertools import product

_SPELLINGS = {
    # Of a fish
    "age": "age ages otolithage otoage alter alder leeftijd edad idade âge 年齢 年令 齢 月齢 日齢",
    "length": "length lengths len l tl fl sl size totallength forklength standardlength bodylength "
    "carapacelength carapacewidth shelllength shellheight lngt länge laenge longueur longitud "
    "lengde lengte comprimento talla 体長 尾叉長 全長 標準体長 平均体長 殻長",
    "lower": "lower lowerlength lengthlower loweredge lowerbound lowerlimit from minlength 下限",
    "upper": "upper upperlength lengthupper upperedge upperbound upperlimit to maxlength 上限",
    "mid": "mid mids lmid lmids midlength midlengths lengthmid midpoint 階級値",
    "weight": "weight wt wgt w catchweight catchwt mass gewicht vekt poids peso 体重 重量",
    "stock_weight": "stockweight stockwt spawningweight",
    "maturity": "maturity mature mat 成熟率",
    "selectivity": "selectivity selection sel 選択率",
    "m": "m natmort natmor naturalmortality 自然死亡係数",
    # Amounts
    "count": "count counts n freq frequency number numbers num nfish samplesize noatlength "
    "nooffish nroffish numberatlength hlnoatlngt canoatlngt noatage numberatage anzahl "
    "尾数 個体数 度数 頻度",
    "percent": "percent percentage pct proportion prop relativefrequency 割合",
    "catch": "catch catches caa canum catchatage ct obsc harvest yield removals removed "
    "numberremoved fang captura capturas 漁獲尾数 漁獲数 漁獲量",
    "landings": "landings landing landed landedweight 水揚量",
    "discards": "discards discard discarded bycatch 投棄量",
    "total": "total totals sum grandtotal all mean average summe gesamt 合計 計 総計 平均",
    "rate": "cpue cpe lpue",
    "index": "index indices survey surveyindex abundance obsi indice índice 指数 資源量指数 "
    "資源量指標値",
    "effort": "effort eff hooks traps nets pots hauls tows sets lifts trips boats vessels anglers "
    "divers nights trapnights netnights trapdays boatdays fishingdays daysfished hours hrs minutes "
    "potlifts traplifts pothauls traphauls netsets rodhours anglerhours "
    "seconds secs duration shocktime soaktime fishingtime aufwand esfuerzo 努力量 漁獲努力量",
    "ssb": "ssb sb spawners spawner spawningbiomass spawningstock spawningstockbiomass stocksize "
    "親魚量 産卵親魚量",
    "recruits": "recruits recruit recruitment recr 加入量 加入尾数",
    "recruit_age": "recruitage recruitmentage ageofrecruitment ageatrecruitment recage lag",
    "value": "value values data obs",
    # Times
    "year": "year years yr timec jahr año année 年 年度 漁期年 西暦",
    "index_time": "timei indexyear indextime surveyyear surveytime cpueyear",
    "cohort": "cohort yearclass broodyear brood spawningyear",
    "season": "season",
    "quarter": "quarter qtr 四半期",
    "month": "month 月",
    "day": "day night doy dayofyear julianday jday week wk 日 週",
    "date": "date datum fecha 日付 年月日 採集日 調査日",
    "time": "time days 経過日数",
    "occasion": "occasion period event pass run removal sweep round session visit durchgang "
    "pasada 回 回目 回次",
    # Labels
    "species": "species spp sp spec taxon scientificname commonname latinname especie 魚種 種名",
    "stock": "stock fishstock stockkeylabel population lake river stream creek pond reservoir "
    "waterbody 河川 系群",
    "site": "site area region zone reach section location loc locality plot 地点 調査地点 海域",
    "group": "group sex sexo sexe geschlecht gender stage 性別 性 群",
    "fleet": "fleet gear geartype metier country catchcategory 漁業種類",
    "haul": "haul tow set station transect trip net trap pot vessel boat ship fisher angler diver",
    "sample": "sample samples 標本",
    "version": "iter iteration replicate scenario assessmentyear",
    "series": "series variable name slot qname",
    # Of tagging
    "marked": "marked mark marks tagged clipped finclipped nmarked 標識数 標識尾数",
    "newly_marked": "newlymarked newmarks newtags",
    "died": "died deaths dead morts mortalities killed losses",
    "caught": "caught captured captures ncaught numbercaught examined 捕獲数 捕獲尾数",
    "released": "released releasedmarked releases returned retmarks 放流数 放流尾数",
    "recaptured": "recaptured recaptures recapture recaps recap 再捕数 再捕尾数",
    "history": "history ch capturehistory encounterhistory 捕獲履歴",
    "tag": "tag pit pittag 標識番号 標識",
    "length_release": "lm 放流時体長",
    "length_recapture": "lr 再捕時体長",
    "increment": "increment growth growthincrement dl deltal 成長量",
    "date_release": "放流日",
    "date_recapture": "再捕日",
    "years_at_large": "yearsatlarge yearsatliberty",
    "days_at_large": "daysatlarge daysatliberty daysout",
    "time_at_large": "timeatlarge timeatliberty atlarge atliberty liberty dt deltat",
    # Others
    "id": "id fish fishid fishno fishnumber animal individual specimen row rownames unnamed0 番号 "
    "個体番号",
    "sd": "sd stdev std standarddeviation 標準偏差",
    "method": "method",
    "quantity": "quantity",
    "estimate": "estimate",
}

# The headers of tag data join what was measured to when, as in 'Length at release'.
_LENGTH = "length len l tl fl sl size"
_RELEASE = "release released rel mark marked marking tag tagged tagging initial start 1"
_RECAPTURE = "recapture recaptured recap rec recovery recovered final end 2"
_COMPOUNDS = {
    "length_release": (_LENGTH, _RELEASE),
    "length_recapture": (_LENGTH, _RECAPTURE),
    "date_release": ("date", _RELEASE),
    "date_recapture": ("date", _RECAPTURE),
}

MEANING_OF = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
for _meaning, (_measures, _moments) in _COMPOUNDS.items():
    for _what, _when in product(_measures.split(), _moments.split()):
        for _joined in (_what + _when, _when + _what, f"{_what}at{_when}", f"{_what}of{_when}"):
            MEANING_OF[_joined] = _meaning

POPULATIONS = ("species", "stock", "site", "version")  # labels whose rows may be separate stocks
TIMES = ("year", "cohort", "season", "quarter", "month", "day", "date", "time", "occasion")
SUBSAMPLES = ("group", "fleet", "haul", "sample")  # labels of the fish within one stock
LABELS = (*POPULATIONS, *TIMES, *SUBSAMPLES, "series")
MEASUREMENTS = ("age", "length", "lower", "mid", "upper", "weight", "stock_weight", "maturity")

# A header with one of these words is about something that no analysis needs: the weather or the
# place, a remark, the error of another column, or a figure that was worked out from one.
ASIDE = "aside"
ASIDE_WORDS = set(
    "temp temperature salinity oxygen ph conductivity depth width flow turbidity wind weather "
    "voltage volts lat latitude lon longitude easting northing elevation gonad gsi liver "
    "stomach girth radius condition comment comments note notes remark remarks reader observer "
    "crew source flag quality readability unit units 備考 水温 "
    "sd se cv stdev stdevfac error var variance ci cl lci uci lcl ucl "
    "cum cumul cumulative accumulated log ln ratio residual 累積 "
    "tac quota advice advised agreed price records nsamps geom sop".split()
)

# These make an aside of a known header, as in 'SSB low', but not of another, as in 'long line'.
BOUND_WORDS = {"low", "lo", "lower", "high", "hi", "upper", "min", "max", "long"}

# These leave a header's meaning as it is: 'Fish length', 'Catch no.' and 'Sampling date'.
FILLERS = set(
    "fish total mean average of at in no nr class classes group bin bins category cat interval "
    "sample sampled sampling capture fishing nominal raw".split()
)
NUMBER_WORDS = {"n", "no", "nr", "num", "number"}  # a count before a word, and a serial one after
NAMING_WORDS = {"name", "code", "id", "type"}  # 'Lake name' is a lake, but 'Age code' is no age

AGEING_WORDS = {"scale", "scales", "otolith", "otoliths", "spine", "ray", "finray"}
PLUS_WORDS = ("plus", "plusgroup", "plusgp", "ageplus", "gp", "pg", "older")  # after the oldest age

LENGTH_UNITS = {"mm", "cm", "m", "in", "inch", "inches"}
AMOUNT_UNITS = set(
    "g gram grams kg kgs kilograms t mt kt ton tons tonne tonnes lb lbs pounds thousand thousands "
    "million millions 1000 1000s 000 000s トン 千尾".split()
)
CLOCK_UNITS = {"s", "sec", "secs", "seconds", "min", "mins", "minutes", "h", "hr", "hrs", "hours"}
