using System.Globalization;
using OxyPlot.Axes;

namespace RegimeToolkit.Reports.Html;

/// <summary>An axis of days whose ticks fall on round years, months, days or minutes.</summary>
internal sealed class CalendarAxis : LinearAxis
{
    private const double DaysPerMonth = 30.44,
        MinutesPerDay = 1440;

    private static readonly int[] MinuteSteps = [1, 5, 15, 30, 60, 180, 360, 720, 1440, 2880, 10_080, 20_160];
    private static readonly int[] MonthSteps = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24_000, 120_000];

    private readonly double[] ticks;

    public CalendarAxis(double first, double last, int width)
    {
        double DaysFor(int labelWidth) => (last - first) * labelWidth / width;
        string format;
        if (MinuteSteps.FirstOrDefault(step => step / MinutesPerDay >= DaysFor(90)) is > 0 and var minutes)
        {
            double step = minutes / MinutesPerDay;
            ticks =
            [
                .. Enumerable.Range(0, width).Select(index => (Math.Ceiling(first / step) + index) * step).TakeWhile(day => day <= last),
            ];
            format = step < 1 ? "d MMM HH:mm" : "d MMM yyyy";
        }
        else
        {
            int months = MonthSteps.First(step => step * DaysPerMonth >= DaysFor(step < 12 ? 70 : 45));
            int MonthOf(double day) => (12 * ToDate(day).Year) + ToDate(day).Month - 1;
            ticks =
            [
                .. Enumerable
                    .Range(MonthOf(first), MonthOf(last) - MonthOf(first) + 1)
                    .Where(month => month % months == 0)
                    .Select(month => ToDays(new DateTime(month / 12, (month % 12) + 1, 1)))
                    .Where(day => day >= first),
            ];
            format = months < 12 ? "MMM yyyy" : "yyyy";
        }

        LabelFormatter = day => ToDate(day).ToString(format, CultureInfo.InvariantCulture);
    }

    public static double ToDays(DateTime date) => (double)date.Ticks / TimeSpan.TicksPerDay;

    public override void GetTickValues(
        out IList<double> majorLabelValues,
        out IList<double> majorTickValues,
        out IList<double> minorTickValues
    ) => (majorLabelValues, majorTickValues, minorTickValues) = (ticks, ticks, []);

    private static DateTime ToDate(double days) =>
        new(Math.Min(DateTime.MaxValue.Ticks, (long)Math.Round(days * TimeSpan.SecondsPerDay) * TimeSpan.TicksPerSecond));
}
