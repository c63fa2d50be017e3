"""The units that Calibook knows, by the symbols and names that laboratories write.

pint has their sizes. It is asked only for these names, because its own reading of a symbol is often not a
laboratory's: it takes pH for picohenry, Nm for a yarn count and pa for a picoyear.
"""

# One spelling for what is stored and printed.
SPELLINGS = {
    "°C": "℃", "°c": "℃", "oC": "℃", "C": "℃", "degC": "℃", "度": "℃", "摄氏度": "℃", "°C/min": "℃/min",
    "°\u0421": "℃", "o\u0421": "℃", "Cel": "℃",  # U+0421 is the Cyrillic letter that looks like C
    "°F": "℉", "oF": "℉", "degF": "℉", "华氏度": "℉",
    "ml": "mL", "毫升": "mL", "ul": "μL", "uL": "μL", "um": "μm", "ug": "μg",
    "克": "g", "毫克": "mg", "毫米": "mm", "秒": "s", "sec": "s", "分钟": "min", "%rh": "%RH",
}  # fmt: skip

_PREFIXES = {
    "T": "tera", "G": "giga", "M": "mega", "k": "kilo", "m": "milli", "μ": "micro", "u": "micro", "n": "nano",
    "p": "pico", "f": "femto", "": "",
    "吉": "giga", "兆": "mega", "千": "kilo", "毫": "milli", "微": "micro", "纳": "nano", "皮": "pico",
}  # fmt: skip
# Symbols, then Chinese names.
_PREFIXABLE = {
    "meter": "m 米", "gram": "g 克", "second": "s", "ampere": "A 安 安培", "kelvin": "K 开 开尔文",
    "mole": "mol 摩 摩尔", "candela": "cd 坎德拉", "newton": "N 牛 牛顿", "pascal": "Pa 帕 帕斯卡",
    "joule": "J 焦 焦耳", "watt": "W 瓦 瓦特", "volt": "V 伏 伏特", "farad": "F 法 法拉", "ohm": "Ω ohm Ohm 欧 欧姆",
    "siemens": "S 西 西门子", "tesla": "T 特 特斯拉", "henry": "H 亨 亨利", "lux": "lx 勒克斯", "radian": "rad 弧度",
    "liter": "L l 升", "hertz": "Hz 赫 赫兹", "bar": "bar 巴", "watt_hour": "Wh 瓦时",
}  # fmt: skip
_PLAIN = {
    "centimeter": "cm 厘米", "decimeter": "dm 分米", "kilometer": "公里", "inch": "in inch 英寸",
    "microinch": "μin uin 微英寸", "foot": "ft 英尺",
    "centiliter": "cL", "deciliter": "dL",
    "kilogram": "公斤 Kg KG", "metric_ton": "t 吨", "pound": "lb 磅", "ounce": "oz 盎司", "carat": "ct 克拉",
    "second": "sec", "millisecond": "毫秒", "microsecond": "微秒", "nanosecond": "纳秒", "minute": "min 分钟",
    "hour": "h hr 小时", "day": "d 天",
    "hectopascal": "hPa 百帕", "kilopascal": "KPa kpa Kpa", "megapascal": "Mpa", "psi": "psi PSI 磅力每平方英寸",
    "mmHg": "mmHg 毫米汞柱", "inHg": "inHg 英寸汞柱", "mmH2O": "mmH2O 毫米水柱", "cmH2O": "cmH2O 厘米水柱",
    "torr": "Torr 托", "atm": "atm 标准大气压",
    "centinewton": "cN 厘牛", "decanewton": "daN", "force_kilogram": "kgf 千克力 公斤力", "force_gram": "gf 克力",
    "force_metric_ton": "tf 吨力", "force_pound": "lbf 磅力", "force_ounce": "ozf",
    "kilovolt": "KV", "kilowatt": "KW", "kiloohm": "KΩ", "kilohertz": "KHz",
    "degree": "° deg", "arcminute": "′ ' arcmin 角分", "arcsecond": "′′ \" arcsec 角秒",
    "degree_Celsius": "°C °c oC C degC 摄氏度 °\u0421 o\u0421 Cel", "degree_Fahrenheit": "°F oF degF 华氏度",
    "percent": "% 百分比", "permille": "‰ 千分比", "ppm": "ppm 百万分比",
}  # fmt: skip
# Acidity, a flat rate of turn and the like: a prefix and a symbol by chance.
_LOOKALIKES = ("pH", "Gs", "ft", "Gal", "pl", "fl", "TV", "GH", "GS", "GT", "TT", "TS", "TN", "MT", "pK")

# A symbol, after NFKC, and its name in pint.
PINT_NAMES = {
    **{
        sign + symbol: prefix + name
        for sign, prefix in _PREFIXES.items()
        for name, symbols in _PREFIXABLE.items()
        for symbol in symbols.split()
        if sign + symbol not in _LOOKALIKES and (not sign or (sign < "\u4e00") == (symbol < "\u4e00"))
    },
    **{symbol: name for name, symbols in _PLAIN.items() for symbol in symbols.split()},
}
ANGLES = ("degree", "arcminute", "arcsecond", "radian")

# Names for a product, a quotient or a power of units.
COMPOUNDS = {
    "Nm": "N·m", "mNm": "mN·m", "cNm": "cN·m", "kNm": "kN·m", "牛米": "N·m", "千克力米": "kgf·m", "rpm": "r/min",
    "cc": "cm3", "平方米": "m2", "平方厘米": "cm2", "平方毫米": "mm2", "立方米": "m3", "立方厘米": "cm3",
    "立方毫米": "mm3", "%rh": "%RH", "转": "r",
}  # fmt: skip

# Each of these is read as whichever fits the other unit. Alone it is the first.
AMBIGUOUS = {"度": ("°C", "°"), "分": ("min", "′"), "秒": ("s", "′′"), "F": ("F", "°F")}
