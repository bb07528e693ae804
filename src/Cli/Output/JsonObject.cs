using System.Collections;
using System.Text.Json;

namespace RegimeToolkit.Cli.Output;

/// <summary>Named values, written in order. Lists are read as they are written, so a long one is never held whole.</summary>
internal sealed class JsonObject : List<(string Name, object? Value)>
{
    /// <summary>Gives a collection expression this type, where nothing else would.</summary>
    public static JsonObject Of(JsonObject members) => members;

    public void WriteTo(Stream stream)
    {
        using (var writer = new Utf8JsonWriter(stream))
        {
            Write(writer, this);
        }

        stream.WriteByte((byte)'\n');
    }

    private static void Write(Utf8JsonWriter writer, object? value)
    {
        switch (value)
        {
            case double number when double.IsFinite(number):
                writer.WriteNumberValue(number);
                break;
            case null or double:
                writer.WriteNullValue();
                break;
            case int or long:
                writer.WriteNumberValue(value is int small ? small : (long)value);
                break;
            case bool flag:
                writer.WriteBooleanValue(flag);
                break;
            case string text:
                writer.WriteStringValue(text);
                break;
            case Enum choice:
                writer.WriteStringValue(Flags.NameOf(choice));
                break;
            case JsonObject members:
                writer.WriteStartObject();
                foreach (var (name, member) in members)
                {
                    writer.WritePropertyName(name);
                    Write(writer, member);
                }

                writer.WriteEndObject();
                break;
            default:
                writer.WriteStartArray();
                foreach (object? item in (IEnumerable)value)
                {
                    Write(writer, item);
                }

                writer.WriteEndArray();
                break;
        }

        if (writer.BytesPending > 1 << 16)
        {
            writer.Flush();
        }
    }
}
