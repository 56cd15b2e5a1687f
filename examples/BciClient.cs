// A client of `bci-online bridge websocket`. In Unity or Godot, keep the class and read Command in each frame.
// With Mono: mcs -r:System.Runtime.Serialization BciClient.cs && mono BciClient.exe [ws://127.0.0.1:8765]
using System;
using System.Diagnostics;
using System.IO;
using System.Net.WebSockets;
using System.Runtime.Serialization;
using System.Runtime.Serialization.Json;
using System.Threading;
using System.Threading.Tasks;

public class BciClient
{
    [DataContract]
    class Message
    {
        [DataMember] public string run = "", state = "", command = "";
        [DataMember] public double ttl = 0;
        [DataMember] public double? sent = null;
    }

    const double Limit = 0.5; // seconds
    readonly Stopwatch clock = Stopwatch.StartNew();
    volatile Tuple<string, double> newest = Tuple.Create("rest", 0.0); // the command, and when it expires
    string run;
    double floor, floorAt;

    public BciClient(string address) { Task.Run(() => Receive(new Uri(address))); }

    public string Command { get { var held = newest; return Now < held.Item2 ? held.Item1 : "rest"; } }

    double Now { get { return clock.Elapsed.TotalSeconds; } }

    // How much later this message is than the best of its run.
    double Lateness(Message message)
    {
        if (message.state != "ok" || message.sent == null) return 0;
        double delay = Now - message.sent.Value;
        if (message.run != run || delay <= floor + Math.Min(0.001 * (Now - floorAt), 0.1))
        {
            run = message.run; floor = delay; floorAt = Now;
        }
        return delay - floor;
    }

    async Task Receive(Uri address)
    {
        var json = new DataContractJsonSerializer(typeof(Message));
        var buffer = new ArraySegment<byte>(new byte[4096]);
        for (; ; await Task.Delay(1000))
            using (var socket = new ClientWebSocket())
                try
                {
                    await socket.ConnectAsync(address, CancellationToken.None);
                    for (var text = new MemoryStream(); ;)
                    {
                        var part = await socket.ReceiveAsync(buffer, CancellationToken.None);
                        text.Write(buffer.Array, 0, part.Count);
                        if (!part.EndOfMessage) continue;
                        var message = (Message)json.ReadObject(new MemoryStream(text.ToArray()));
                        newest = Tuple.Create(message.command, Now + Math.Min(message.ttl, Limit - Lateness(message)));
                        text.SetLength(0);
                    }
                }
                catch (Exception) { } // the bridge has gone: Command reads as rest, and we try again
    }

    static void Main(string[] arguments)
    {
        var client = new BciClient(arguments.Length > 0 ? arguments[0] : "ws://127.0.0.1:8765");
        for (string shown = null; ; Thread.Sleep(10))
        {
            string command = client.Command;
            if (command != shown) Console.WriteLine(shown = command);
        }
    }
}
