(** The value of a term or of a condition, as docs/certificates.md defines it. True is 1 and false is 0. *)

From Coq Require Import Qround Qpower.
From Coq Require String.
From Exactprc Require Export Tables.
Local Open Scope Q_scope.

Notation text := String.string.

Inductive unary := Same | Not | Negate | Floor | Ceil | Round.
Inductive binary := Add | Subtract | Multiply | Divide | Power | Modulo | Least | Greatest
                  | Equal | Unequal | Less | AtMost | Greater | AtLeast.

(** Operands are the positions of earlier nodes. *)
Inductive node :=
  | Number (q : Q)
  | Name (x : text)
  | Word (x w : text)
  | Mark (marked : table unit)
  | Unary (op : unary) (a : N)
  | Binary (op : binary) (a b : N)
  | If (a b c : N)
  | And (a b : N)
  | Or (a b : N)
  | Implies (a b : N).

(** What names stand for: the parameters at a sample, or the variables at a state. *)
Record binding := { name : text; spelling : text; number : option Q }.

Definition look_up (bindings : list binding) (x : text) : option binding :=
  find (fun each => String.eqb (name each) x) bindings.

Definition of_bool (b : bool) : Q := if b then 1 else 0.
Definition is_true (q : Q) : bool := negb (Qeq_bool q 0).
Definition floor (q : Q) : Q := inject_Z (Qfloor q).

Definition apply_unary (op : unary) (a : Q) : Q :=
  match op with
  | Same => a
  | Not => of_bool (negb (is_true a))
  | Negate => - a
  | Floor => floor a
  | Ceil => - floor (- a)
  | Round => floor (a + (1 # 2))
  end.

Definition apply_binary (op : binary) (a b : Q) : option Q :=
  match op with
  | Add => Some (a + b)
  | Subtract => Some (a - b)
  | Multiply => Some (a * b)
  | Divide => if is_true b then Some (a / b) else None
  | Power => if Qeq_bool (floor b) b && (is_true a || at_most 0 b) then Some (a ^ Qfloor b) else None
  | Modulo => if less 0 b then Some (a - b * floor (a / b)) else None
  | Least => Some (if at_most a b then a else b)
  | Greatest => Some (if at_most a b then b else a)
  | Equal => Some (of_bool (Qeq_bool a b))
  | Unequal => Some (of_bool (negb (Qeq_bool a b)))
  | Less => Some (of_bool (less a b))
  | AtMost => Some (of_bool (at_most a b))
  | Greater => Some (of_bool (less b a))
  | AtLeast => Some (of_bool (at_most b a))
  end.

Definition and_then {X Y} (x : option X) (f : X -> option Y) : option Y :=
  match x with Some x => f x | None => None end.

(** [None] is "no value". It spreads to whatever uses it, except from a branch that is not taken. *)
Definition value (bindings : list binding) (here : state) (earlier : N -> option Q) (n : node) : option Q :=
  let choose a yes no := and_then (earlier a) (fun test => if is_true test then yes else no) in
  match n with
  | Number q => Some q
  | Name x => and_then (look_up bindings x) number
  | Word x w => option_map (fun each => of_bool (String.eqb (spelling each) w)) (look_up bindings x)
  | Mark marked => Some (of_bool (has marked here))
  | Unary op a => option_map (apply_unary op) (earlier a)
  | Binary op a b =>
      and_then (earlier a) (fun a => and_then (earlier b) (fun b => option_map reduce (apply_binary op a b)))
  | If a b c => choose a (earlier b) (earlier c)
  | And a b => choose a (earlier b) (Some 0)
  | Or a b => choose a (Some 1) (earlier b)
  | Implies a b => choose a (earlier b) (Some 1)
  end.

(** The values of all nodes, each from those before it. *)
Definition evaluate (bindings : list binding) (here : state) (nodes : list node) : table (option Q) :=
  fill (fun earlier _ => value bindings here (get_or None earlier)) empty 0 nodes.
