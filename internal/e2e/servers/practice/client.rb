# A handler with a fixed token that reads the order with Net::HTTP, and responds with the API's response.
require "json"
require "net/http"
require "socket"

# A mistake must not send anything off this machine.
TCPSocket.singleton_class.prepend(Module.new do
  def open(host, *rest, **options)
    raise SocketError, "test apps cannot resolve #{host}" unless host == "127.0.0.1"

    super
  end
end)

def read_order(shop, id)
  url = URI("https://#{shop}/admin/api/2026-07/graphql.json")
  query = { query: "query($id: ID!) { order(id: $id) { name } }", variables: { id: id } }
  Net::HTTP.post(url, query.to_json, "Content-Type" => "application/json", "X-Shopify-Access-Token" => ENV.fetch("SHOPIFY_ACCESS_TOKEN")).body
rescue StandardError => e
  e.message
end

def respond(connection)
  head = connection.gets("\r\n\r\n") or return
  return connection.write("HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\nConnection: close\r\n\r\n") unless head.start_with?("POST")

  order = JSON.parse(connection.read(head[/^content-length: (\d+)/i, 1].to_i))
  body = read_order(head[/^x-shopify-shop-domain: (\S+)/i, 1], order["admin_graphql_api_id"])
  connection.write("HTTP/1.1 200 OK\r\nContent-Length: #{body.bytesize}\r\nConnection: close\r\n\r\n#{body}")
end

server = TCPServer.new("127.0.0.1", ENV.fetch("PORT"))
loop do
  connection = server.accept
  respond(connection)
  connection.close
end
