(* The JSON that certificates use: ASCII, no spaces between tokens, and only whole numbers that are not negative. *)

type t = Null | Bool of bool | Whole of Z.t | Text of string | List of t list | Object of (string * t) list

exception Malformed of string

let malformed why = raise (Malformed why)

let parse line =
  let at = ref 0 in
  let peek () = if !at < String.length line then line.[!at] else '\n' in
  let take () = let c = peek () in incr at; c in
  let fail () = malformed (Printf.sprintf "it is not JSON at column %d" !at) in
  let expect word = String.iter (fun c -> if take () <> c then fail ()) word in
  let hex_digit () = match String.index_opt "0123456789abcdef" (take ()) with Some d -> d | None -> fail () in
  (* Texts are only compared, so a character beyond ASCII may stay as its escape, after a byte that no text has. *)
  let escape () = match take () with
    | ('"' | '\\') as c -> String.make 1 c
    | 'b' -> "\b" | 'f' -> "\012" | 'n' -> "\n" | 'r' -> "\r" | 't' -> "\t"
    | 'u' ->
        let code = List.fold_left (fun code () -> 16 * code + hex_digit ()) 0 [(); (); (); ()] in
        if code < 128 then String.make 1 (Char.chr code) else Printf.sprintf "\255%04x" code
    | _ -> fail () in
  let text () =
    let found = Buffer.create 16 in
    let rec more () = match take () with
      | '"' -> Buffer.contents found
      | '\\' -> Buffer.add_string found (escape ()); more ()
      | ' ' .. '\127' as c -> Buffer.add_char found c; more ()
      | _ -> fail () in
    expect "\"";
    more () in
  let whole () =
    let start = !at in
    if take () <> '0' then while '0' <= peek () && peek () <= '9' do incr at done;
    Z.of_string (String.sub line start (!at - start)) in
  let several item close =
    let rec more found =
      let found = item () :: found in
      match take () with ',' -> more found | c when c = close -> List.rev found | _ -> fail () in
    incr at;
    if peek () = close then (incr at; []) else more [] in
  let rec value () = match peek () with
    | 'n' -> expect "null"; Null
    | 't' -> expect "true"; Bool true
    | 'f' -> expect "false"; Bool false
    | '0' .. '9' -> Whole (whole ())
    | '"' -> Text (text ())
    | '[' -> List (several value ']')
    | '{' -> Object (several (fun () -> let key = text () in expect ":"; (key, value ())) '}')
    | _ -> fail () in
  let found = value () in
  if !at <> String.length line then fail ();
  found
