"""The names that laboratories give the columns of their lists."""

import re
from collections.abc import Sequence

from common.numbers import fold
from common.units import unit_of
from instruments.list_words import months_in

_SERIAL = "出厂编号|编号|序列号|出厂号|仪器编号|器具编号|机身号|serial number|serial|serial no|serial nr|s/n|sn"
_MODEL = "型号规格|型号|规格型号|规格|型号/规格|规格/型号|model|type|model no|model number"
_CUSTOMER = (
    "委托单位|客户|客户名称|单位名称|委托单位名称|委托方|送检单位|送校单位|公司名称|customer"
    "|customer name|client|company"
)
_ADDRESS = "委托单位地址|地址|客户地址|单位地址|通讯地址|address|customer's address|customer address"

# Field → its names. The first Chinese and the first English one head the template.
NAMES: dict[str, dict[str, str]] = {
    "customers": {
        "name": f"{_CUSTOMER}|名称|单位|name",
        "address": "地址|" + _ADDRESS,
        "contact": "联系人|联系人姓名|contact|contact person|contact name",
        "phone": "电话|联系电话|手机|手机号|联系方式|phone|telephone|tel|mobile|phone number",
        "email": "电子邮箱|邮箱|电子邮件|e-mail|mail|e-mail address",
    },
    "instruments": {
        "customer": f"{_CUSTOMER}|使用单位|owner",
        "name": "仪器名称|名称|设备名称|器具名称|计量器具名称|样品名称|instrument|name"
        "|instrument name|equipment|description",
        "model": _MODEL,
        "serial": _SERIAL,
        "maker": "制造厂商|制造商|制造厂|生产厂家|厂家|制造单位|生产商|maker|manufacturer|make|brand",
        "asset_number": "客户设备编号|设备编号|管理编号|资产编号|内部编号|customer's asset number"
        "|asset number|asset no|asset id|tag",
        "interval_months": "约定的复校间隔（月）|复校间隔|复校周期|校准周期|周期|agreed interval in months"
        "|interval|interval months|calibration interval|校准间隔"
        "|calibration cycle|calibration period|calibration frequency",
        "address": _ADDRESS,
    },
    "standards": {
        "name": "名称|标准器名称|设备名称|仪器名称|标准器|name|standard|standard name|description",
        "model": _MODEL,
        "serial": f"{_SERIAL}|设备编号|number",
        "unit": "单位|计量单位|unit|units",
        "range_low": "测量范围下限|下限|range from|range min",
        "range_high": "测量范围上限|上限|range to|range max",
        "nominal": "标称值|标称质量|nominal value|nominal",
        "mark": "标记|标识|记号|mark|marking",
        "resolution": "分辨力|分度值|分辨率|resolution",
        "drift": "漂移|年稳定性|稳定性|drift",
        "accuracy_class": "准确度等级|等级|accuracy class|class",
        "properties": "其他特性|其他参数|其他属性|further properties|properties",
        "number": "证书编号|溯源证书编号|证书号|校准证书编号|certificate number"
        "|校准证书号|校准证书|溯源证书号|certificate|certificate no"
        "|calibration certificate|calibration certificate no|calibration certificate number|cert no",
        "calibrated_by": "溯源机构|溯源机构名称|校准机构|检定机构|溯源单位|校准单位"
        "|校准实验室|上级计量机构|calibrated by|laboratory"
        "|calibration laboratory|calibration lab|lab|calibration provider",
        "calibrated_on": "校准日期|溯源日期|检定日期|calibrated on|calibration date|date of calibration"
        "|last calibration|last calibration date|last calibrated|date calibrated",
        "valid_until": "有效期至|有效期|证书有效期|有效日期|下次校准日期"
        "|到期日期|到期日|有效截止日期|截止日期|复校日期|失效日期"
        "|valid until|expiry|expiry date|due date|due|expires|valid to|next calibration|next calibration date"
        "|calibration due|calibration due date|next due|next due date|next calibration due|expiration date",
        "value": "证书给出的量值|标准值|实际值|certified value",
        "U": "扩展不确定度 U|扩展不确定度|不确定度|测量不确定度"
        "|expanded uncertainty U|U|uncertainty|expanded uncertainty",
        "k": "包含因子 k|包含因子|coverage factor k|k|coverage factor",
        "mpe": "最大允许误差|允许误差|允差|最大允差|MPE|maximum permissible error",
        "mpe_relative": "相对 MPE|relative MPE",
        "at": "校准点|point|calibration point",
        "correction": "修正值|correction",
        "channel": "通道|channel",
        "range": "测量范围|量程|测量范围或量值|range|measuring range|range or value",
        "accuracy": "不确定度或准确度等级或最大允许误差|不确定度/准确度等级/最大允许误差"
        "|不确定度、等级或最大允许误差|准确度|"
        "accuracy|U, class or MPE",
        "status": "状态|使用状态|使用情况|是否在用|是否停用|status|state|condition|in use|in service|active",
    },
}
FIGURES = ("range_low", "range_high", "nominal", "resolution", "drift", "value", "U", "mpe", "at", "correction")
COMBINED = ("range", "accuracy")


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", fold(name).casefold())


_FIELDS = {
    kind: {_key(n): field for field, names in own.items() for n in names.split("|")} for kind, own in NAMES.items()
}


# Words that forms add to a name, and that change nothing: 计量标准器名称, 检定或校准证书号, 最近检定日期.
_PLAINER = [
    (r"\(?(?:检定|校准|溯源|测试|检测|校验)\)?(?: ?[/、或及和(]? ?(?:检定|校准|溯源|测试|检测|校验)\)?)*", "校准"),
    (r"^(?:最近一次|最近|最新|末次|上一次|上次|本次|当前|现)", ""),
    (r"^(?:下一次|计划|建议下次|建议)", "下次"),
    (r"时间(?=$|\()", "日期"),
    (r"号码(?=$|\()", "号"),
    (r"(?<=.)[或及和与](?=.)", "/"),
    (r"(?i)\bcal\b\.?", "calibration"),
    (r"#$", " no"),
    (
        r"^(?:主要|被校|送校|送检)?(?:计量|测量)?(?:标准器具?|标准物质|标准|器具|仪器设备|仪器|设备|样品)(?=名称|型号|规格|状态|出厂|生产|制造)",
        "",
    ),
    (r"(?i)^(?:equipment|instrument|device|standard|item) (?=name|model|serial|status|type|desc)", ""),
    (r"^(?:校准证书|证书|校准)(?=有效|到期)", ""),
    (r"(?<=单位|机构|厂家|厂商)(?:名称|全称)$", ""),
    (r"(?i)^(?=.*不确定度)(?=.*(?:准确度|等级))[^(]*", "准确度"),
]
# A figure under such a name is not the field's own quantity.
_OTHER_QUANTITY = re.compile(r"(?i)u_?\(?rel|\bu_?[rc]\b|\brel\b|relative|相对|标准不确定度|standard unc")


def _spellings(text: str) -> list[str]:
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", text).strip()
    name, _, unit = bare.rpartition("/")
    has_unit = name and (months_in(unit) or unit_of(unit.strip()).is_known)
    in_months = re.sub(r"(?i)[ ,]+(?:in )?(?:years?|months?|weeks?|days?)$|(?:年|月|天)数$", "", bare)
    chinese = re.sub(r"[ -~\s]", "", name if has_unit else bare)
    before, last = last_word(re.sub(r"[ ,]*\bk ?= ?[\d.]+$", "", bare))
    without_unit = before if len(last) > 1 and (unit_of(last).is_known or months_in(last)) else f"{before} {last}"
    return [text, bare, name if has_unit else bare, in_months, chinese, without_unit]


def last_word(header: str) -> tuple[str, str]:
    """`Uncertainty in mK` and `U_mK` as the name and what may be its unit."""
    match = re.fullmatch(r"(.+?)(?: in |[ _,]+)([^ _,]+)", header)
    return (match[1], match[2]) if match else (header, "")


def unit_column_of(kind: str, header: str) -> str | None:
    """The field whose unit a column such as 不确定度单位 or `Interval unit` holds."""
    match = re.fullmatch(r"(?i)(.+?)[ _(]*的?(?:单位|units?)\)?|units? of (.+)", fold(header))
    field = field_of(kind, match[1] or match[2]) if match else None
    return field if field in (*FIGURES, "interval_months", "range") else None


def field_of(kind: str, header: str) -> str | None:
    """A name may carry a note in brackets, or stand in both languages."""
    fields, text = _FIELDS[kind], " ".join(fold(header).split())
    spellings = _spellings(text)
    for pattern, plainer in _PLAINER:
        if (changed := re.sub(pattern, plainer, text)) != text:
            spellings += _spellings(text := changed)
    field = next((fields[key] for key in map(_key, spellings) if key in fields), None)
    if field in ("U", "mpe", "drift", "accuracy") and _OTHER_QUANTITY.search(header):
        return "mpe_relative" if field == "mpe" else None
    return field


def rank(kind: str, field: str, header: str) -> int:
    """Of two columns that may both mean a field, such as 出厂编号 and 编号, the lower rank is the surer."""
    keys = [_key(name) for name in NAMES[kind][field].split("|")]
    return keys.index(_key(header)) if _key(header) in keys else len(keys)


def label_of(kind: str, field: str, chinese: bool) -> str:
    names = NAMES[kind][field].split("|")
    english = "U, class or MPE" if field == "accuracy" else next(name for name in names if name.isascii())
    return names[0] if chinese else english if len(english) < 2 else english[0].upper() + english[1:]


def template_header(kind: str, chinese: bool) -> Sequence[str]:
    fields = [names.split("|") for field, names in NAMES[kind].items() if field not in (*COMBINED, "status")]
    english = [next(name for name in names if name.isascii()) for names in fields]
    return [names[0] for names in fields] if chinese else [name[0].upper() + name[1:] for name in english]
