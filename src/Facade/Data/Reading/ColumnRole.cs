using System.Text;

namespace RegimeToolkit.Data.Reading;

/// <summary>What a column's name says that it holds. From <see cref="Value"/> on, a later role is the better choice of values.</summary>
internal enum ColumnRole
{
    Unknown,
    Date,
    Time,
    Year,
    Quarter,
    Month,
    Day,
    Counter,

    /// <summary>Open, high, low, volume and the like, which come with a price and are seldom what is wanted.</summary>
    Companion,
    Return,
    Value,
    Price,
    Last,
    Close,
    AdjustedClose,
}

/// <summary>The vocabulary of column names, folded as <see cref="Words"/> folds them.</summary>
internal static class ColumnRoles
{
    private const string Adjusted =
        " adj adjusted ajustado ajuste aggiustata bereinigt bereinigter angepasst adjclose adjustedclose 調整後終値 ";

    // The first list that holds any word of a name decides, so "close time" is a time and "open price" is not the price.
    private static readonly (ColumnRole Role, string Words)[] Vocabulary =
    [
        (
            ColumnRole.Date,
            " date dates datetime timestamp datum fecha data dato tarih tanggal ngay paivamaara dtyyyymmdd yyyymmdd tradedate caldt"
                + " unix epoch дата 日期 交易日期 日付 年月日 날짜 일자 "
        ),
        (ColumnRole.Time, " time ts zeit uhrzeit heure hora ora tijd czas время 时间 時刻 "),
        (
            ColumnRole.Companion,
            " open opening high low volume vol turnover trades prev previous pre dividend dividends split splits state regime latent"
                + " eroffnung eroffnungskurs erster hoch tief volumen umsatz vortag ouverture ouv haut bas apertura abertura maximo minimo maxima minima"
                + " massimo otwarcie najwyzszy najnizszy wolumen acilis yuksek dusuk откр макс мин объем 开盘 开盘价 最高价 最低价 成交量 始値 高値 安値 出来高 시가 고가 저가 거래량 "
        ),
        (
            ColumnRole.Return,
            " return returns ret rets logret logreturn logreturns rendite rendement rendimiento rendimento retorno change chg var 收益率 "
        ),
        (
            ColumnRole.Close,
            " close closing adjclose adjustedclose settle settlement schluss schlusskurs cloture fermeture cierre fechamento fecho chiusura"
                + " slot slotkoers slutkurs stangning zamkniecie kapanis закрытие закрытия 收盘 收盘价 收盤價 終値 調整後終値 종가 "
        ),
        (ColumnRole.Last, " last letzter zuletzt dernier ultimo laatste senaste ostatnio simdi terakhir "),
        (
            ColumnRole.Price,
            " price prices prc nav kurs preis cours prix precio preco cotacao prezzo koers cena fiyat harga цена 价格 価格 "
        ),
        (ColumnRole.Value, " value wert valeur valor valore waarde значение "),
    ];

    // These count only as the whole name: "10 year" is a yield and "S&P index" a price.
    private static readonly (ColumnRole Role, string Words)[] WholeNames =
    [
        (ColumnRole.Year, " year yr jahr annee ano anno jaar rok год "),
        (ColumnRole.Quarter, " quarter qtr quartal trimestre "),
        (ColumnRole.Month, " month monat mois mes mese maand месяц "),
        (ColumnRole.Day, " day tag jour dia giorno dag день "),
        (ColumnRole.Counter, " step t obs observation row rownames id no unnamed period week "),
    ];

    public static ColumnRole Of(string name)
    {
        string[] words = Split(name);
        bool adjusted = Array.Exists(words, word => Words.Has(Adjusted, word));
        foreach (var (role, list) in Vocabulary)
        {
            if (Array.Exists(words, word => Words.Has(list, word)))
            {
                return adjusted && role >= ColumnRole.Price ? ColumnRole.AdjustedClose : role;
            }
        }

        foreach (var (role, list) in WholeNames)
        {
            if (words.Length == 1 && Words.Has(list, words[0]) && (role == ColumnRole.Counter || !name.Any(char.IsAsciiDigit)))
            {
                return role;
            }
        }

        return words is [.., "adjusted"] ? ColumnRole.AdjustedClose : ColumnRole.Unknown;
    }

    /// <summary>Whether a column of this name says which series each row belongs to.</summary>
    public static bool NamesSeries(string name) =>
        Split(name) is [var word] && Words.Has(" ticker symbol tic permno isin cusip ric series variable country ", word);

    public static bool IsCalendar(this ColumnRole role) => role is >= ColumnRole.Date and <= ColumnRole.Day;

    /// <summary>The words of a name, which end at anything but a letter and before a capital in camel case.</summary>
    public static string[] Split(string name)
    {
        var spaced = new StringBuilder();
        for (int i = 0; i < Math.Min(name.Length, 200); i++)
        {
            spaced.Append(i > 0 && char.IsUpper(name[i]) && char.IsLower(name[i - 1]) ? " " : "");
            spaced.Append(char.IsLetter(name[i]) || Words.IsAccent(name[i]) ? name[i] : ' ');
        }

        return Words.Fold(spaced.ToString()).Split(' ', StringSplitOptions.RemoveEmptyEntries);
    }
}
