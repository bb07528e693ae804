namespace RegimeToolkit.Data.Reading;

/// <summary>The words that stand in dates, folded as <see cref="Words"/> folds them. Any clear abbreviation counts.</summary>
internal static class CalendarWords
{
    private const string Fillers = " de del of st nd rd th er г r 年 月 日 년 월 일 ";

    private const string Weekdays =
        " monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag samstag sonntag"
        + " lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miercoles jueves viernes sabado domingo"
        + " lunedi martedi mercoledi giovedi venerdi sabato domenica segunda terca quarta quinta sexta feira"
        + " maandag dinsdag woensdag donderdag vrijdag zaterdag zondag ";

    // English, German, French, Spanish, Portuguese, Italian, Dutch, Scandinavian, Polish, Turkish, Indonesian and Russian.
    private static readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> Months = Abbreviate(
        "january januar janner janvier enero janeiro gennaio januari styczen stycznia ocak январь января",
        "february februar fevrier febrero fevereiro febbraio februari luty lutego subat февраль февраля",
        "march marz maerz mrz mars marzo marco maart mrt marts marzec marca mart maret март марта",
        "april avril abril aprile kwiecien kwietnia nisan апрель апреля",
        "may mai mayo maio maggio mei maj maja mayis май мая",
        "june juni juin junio junho giugno czerwiec czerwca haziran июнь июня",
        "july juli juillet julio julho luglio lipiec lipca temmuz июль июля",
        "august aout agosto augustus augusti sierpien sierpnia agustos agustus agt август августа",
        "september septembre septiembre setiembre setembro settembre wrzesien wrzesnia eylul сентябрь сентября",
        "october oktober octobre octubre outubro ottobre pazdziernika ekim октябрь октября",
        "november novembre noviembre novembro listopada kasim ноябрь ноября",
        "december dezember decembre diciembre dezembro dicembre desember grudzien grudnia aralik декабрь декабря"
    );

    /// <summary>The month from 1, or 0 for any other word.</summary>
    public static int Month(ReadOnlySpan<char> word) => Months.TryGetValue(word, out int month) ? month : 0;

    /// <summary>A word that a date may hold and that says nothing: a weekday, an ordinal's ending, a unit.</summary>
    public static bool IsFiller(ReadOnlySpan<char> word) =>
        Words.Has(Fillers, word) || (word.Length >= 2 && Weekdays.Contains($" {word}", StringComparison.Ordinal));

    private static Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> Abbreviate(params string[] names)
    {
        var months = new Dictionary<string, int>(StringComparer.Ordinal);
        for (int month = 1; month <= names.Length; month++)
        {
            foreach (string name in names[month - 1].Split(' '))
            {
                for (int length = 3; length <= name.Length; length++)
                {
                    months[name[..length]] = months.GetValueOrDefault(name[..length], month) == month ? month : 0;
                }
            }
        }

        return months.GetAlternateLookup<ReadOnlySpan<char>>();
    }
}
